import { ReplayGuard } from '../../../src/webhook/replay-guard';

const TOLERANCE_MS = 1000;

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

/** Remembers the keys 1, 2 and so on, each after its pause. */
function guardAfter(...pausesMs) {
  const guard = new ReplayGuard(TOLERANCE_MS);
  for (const [index, pauseMs] of pausesMs.entries()) {
    jest.advanceTimersByTime(pauseMs);
    guard.remember(index + 1);
  }
  return guard;
}

test('a key is kept until its timestamp cannot be valid, however many come after it', () => {
  expect(guardAfter(2000, 1, 1000, 1000).msSinceFirst(1)).toBe(2001);
});

test('a key is dropped once two later generations have begun', () => {
  const guard = guardAfter(0, 2001, 2001);
  expect([1, 2, 3].map((key) => guard.msSinceFirst(key))).toEqual([undefined, 2001, 0]);
});

test('a key can be forgotten in either generation', () => {
  const guard = guardAfter(0, 2001);
  guard.forget(1);
  guard.forget(2);
  expect([1, 2].map((key) => guard.msSinceFirst(key))).toEqual([undefined, undefined]);
});

test('no more than 100,000 keys are kept', () => {
  const guard = new ReplayGuard(TOLERANCE_MS);
  for (let key = 1; key <= 100_001; key++) guard.remember(key);
  expect([50_000, 50_001].map((key) => guard.msSinceFirst(key))).toEqual([undefined, 0]);
});
