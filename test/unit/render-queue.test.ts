import { MAX_WAITING, RenderQueue } from '../../src/proxy/render-queue';
import { range } from '../support/net';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

function lab(isPollUrgent = () => false) {
  const queue = new RenderQueue(isPollUrgent);
  const slots = new Map();
  const refused = [];
  const enter = (page, signal = undefined) =>
    void queue.enter(signal).then((slot) => (slot ? slots.set(page, slot) : refused.push(page)));
  const admittedAfter = (ms) => jest.advanceTimersByTimeAsync(ms).then(() => [...slots.keys()]);
  return { queue, slots, refused, enter, admittedAfter };
}

test('four pages render at a time, and each answer admits the one that has waited longest', async () => {
  const { queue, slots, enter, admittedAfter } = lab();
  for (const page of range(6)) enter(page);
  expect([await admittedAfter(0), queue.load]).toEqual([range(4), { running: 4, waiting: 2 }]);
  slots.get(3).end();
  expect([await admittedAfter(0), queue.load]).toEqual([range(5), { running: 4, waiting: 1 }]);
});

test('a slow render gives up its slot after half a second, and its answer then frees no other', async () => {
  const { slots, enter, admittedAfter } = lab();
  for (const page of range(12)) enter(page);
  expect([await admittedAfter(499), await admittedAfter(1)]).toEqual([range(4), range(8)]);
  slots.get(1).end();
  expect(await admittedAfter(0)).toEqual(range(8));
});

test('a refresh neither waits for a slot nor takes one', async () => {
  const { queue, enter, admittedAfter } = lab();
  const early = range(6).map(() => queue.beginRefresh());
  for (const page of range(5)) enter(page);
  expect([await admittedAfter(0), [...early, queue.beginRefresh()].every(Boolean)]).toEqual([range(4), true]);
});

test('a full queue refuses the newcomer, and a reader who has left makes room', async () => {
  const { queue, refused, enter, admittedAfter } = lab();
  const leaving = new AbortController();
  for (const page of range(3 + MAX_WAITING)) enter(page);
  enter('leaves', leaving.signal);
  enter('too many');
  leaving.abort();
  enter('fits');
  await admittedAfter(0);
  expect([refused.sort(), queue.load.waiting]).toEqual([['leaves', 'too many'], MAX_WAITING]);
});

test('Ghost is behind once more than four renders have been wanted for 2 s, until 3 s after that ends', async () => {
  const { queue } = lab();
  const refreshes = range(5).map(() => queue.beginRefresh());
  jest.advanceTimersByTime(1999);
  expect(queue.lag.last).toBeUndefined();
  jest.advanceTimersByTime(3001);
  refreshes[0].end();
  jest.advanceTimersByTime(3000);
  expect(queue.lag.last).toMatchObject({ seconds: 5, isOver: false });
  jest.advanceTimersByTime(1);
  expect([queue.lag.last.isOver, queue.lag.totalSeconds]).toEqual([true, 5]);
});

test('while a poll is urgent, a Ghost that is behind gets no refresh', () => {
  let isUrgent = true;
  const { queue } = lab(() => isUrgent);
  expect(range(5).every(() => queue.beginRefresh())).toBe(true);
  jest.advanceTimersByTime(2000);
  expect(queue.beginRefresh()).toBeUndefined();
  isUrgent = false;
  expect(queue.beginRefresh()).toBeDefined();
});
