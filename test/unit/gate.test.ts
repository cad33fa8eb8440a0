import { Gate, MAX_WAITING } from '../../src/proxy/gate';
import { range } from '../support/net';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function lab() {
  const [gate, outcomes] = [new Gate(), new Map()];
  const enter = (page, need, signal) =>
    void gate.enter(page, need, signal).then((each) => outcomes.set(page, each));
  const given = async (outcome) => {
    await jest.advanceTimersByTimeAsync(0);
    return [...outcomes].flatMap(([page, each]) => ((each.end ? 'slot' : each) === outcome ? page : []));
  };
  return { gate, enter, given, end: (page) => outcomes.get(page).end() };
}

test('two refreshes run at a time, and one that gets no slot in half a second is refused', async () => {
  const { enter, given, end } = lab();
  for (const page of 'abcd') enter(page, 'late');
  await jest.advanceTimersByTimeAsync(400);
  end('a');
  await jest.advanceTimersByTimeAsync(100);
  expect([await given('slot'), await given('refused')]).toEqual([['a', 'b', 'c'], ['d']]);
});

test('a few pages that hang hold up the others for two seconds at most', async () => {
  const { enter, given } = lab();
  for (const page of 'abcde') enter(page, 'first');
  expect(await given('slot')).toHaveLength(4);
  await jest.advanceTimersByTimeAsync(2000);
  expect(await given('slot')).toHaveLength(5);
});

test('a full queue refuses the newest of the least wanted, and forgets one that is given up', async () => {
  const { gate, enter, given } = lab();
  const control = new AbortController();
  for (const n of range(4 + MAX_WAITING)) enter(n, 'first', n === 9 ? control.signal : undefined);
  enter('over', 'first');
  control.abort();
  expect([await given('refused'), gate.load]).toEqual([
    ['over', 9],
    { running: 4, waiting: MAX_WAITING - 1 },
  ]);
});

test('a ripple is no lag, and two spells add up', async () => {
  const { lag } = new Gate();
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
  const { lag } = new Gate();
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
