import { Lag } from '../../src/proxy/lag';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

test('a ripple is no lag, and two spells add up', async () => {
  const lag = new Lag();
  const totals = [];
  for (const ms of [1500, 5000, 2500]) {
    lag.note(true);
    jest.advanceTimersByTime(ms);
    lag.note(false);
    jest.advanceTimersByTime(10_000);
    totals.push([lag.last?.seconds, lag.totalSeconds]);
  }
  expect(totals).toEqual([
    [undefined, 0],
    [5, 5],
    [2.5, 7.5],
  ]);
});

test('a spell that still goes on is counted up to now, and once however often it is read', () => {
  const lag = new Lag();
  lag.note(true);
  jest.advanceTimersByTime(3000);
  lag.note(false);
  jest.advanceTimersByTime(10_000);
  lag.note(true);
  jest.advanceTimersByTime(2000);
  expect([lag.totalSeconds, lag.totalSeconds]).toEqual([5, 5]);
  jest.advanceTimersByTime(2000);
  expect(lag.last).toMatchObject({ seconds: 4, isOver: false });
  expect(lag.totalSeconds).toBe(7);
});
