import { Refetcher } from '../../../src/delivery/refetcher';
import { numbered, pass, scriptedNode, useFakeClock } from './fakes';

useFakeClock();

function start(script = {}) {
  const node = scriptedNode(script);
  const purgedAgain = [];
  return { node, purgedAgain, refetcher: new Refetcher(node, (path) => purgedAgain.push(path)) };
}

test('paths are fetched once no purge has come for 150 ms', async () => {
  const { node, refetcher, purgedAgain } = start();
  refetcher.add(['/a/', '/']);
  await pass(100);
  refetcher.add([]);
  await pass(149);
  expect([node.fetches, refetcher.isBusy]).toEqual([[], true]);
  await pass(1);
  expect([node.fetches, refetcher.isBusy, purgedAgain]).toEqual([['/a/', '/'], false, []]);
  expect(jest.getTimerCount()).toBe(0);
});

test('one path is fetched at a time, also when more are added meanwhile', async () => {
  const { node, refetcher } = start({ fetchMs: 1000 });
  refetcher.add(['/a/']);
  await pass(200);
  expect(refetcher.isBusy).toBe(true);
  refetcher.add(['/b/']);
  await pass(900);
  expect(node.fetches).toEqual(['/a/']);
  await pass(50);
  expect(node.fetches).toEqual(['/a/', '/b/']);
});

test('ten paths wait at most', async () => {
  const { node, refetcher } = start();
  refetcher.add(numbered(11, (n) => `/${n}/`));
  await pass(150);
  expect(node.fetches).toEqual(numbered(10, (n) => `/${n}/`));
});

test('however long it was idle, 30 paths are fetched in a burst, and then one a second', async () => {
  const { node, refetcher } = start();
  const addTen = () => refetcher.add(numbered(10, (n) => `/${n}/`));
  await pass(60_000);
  for (let round = 0; round < 4; round++) {
    addTen();
    await pass(150);
  }
  expect([node.fetches.length, refetcher.isBusy]).toEqual([30, false]);
  await pass(2000);
  addTen();
  await pass(150);
  expect(node.fetches).toHaveLength(32);
});

test('a page is purged again if a change came during its fetch, and the others wait for the next pause', async () => {
  const { node, refetcher, purgedAgain } = start({ fetchMs: 100 });
  refetcher.add(['/a/', '/b/']);
  await pass(200);
  refetcher.noteChange();
  await pass(199);
  expect([purgedAgain, node.fetches]).toEqual([['/a/'], ['/a/']]);
  await pass(1000);
  expect([purgedAgain, node.fetches]).toEqual([['/a/'], ['/a/', '/b/']]);
});

test('a fetch that fails is not retried, and holds up no other', async () => {
  const get = jest.fn(() => Promise.reject(new Error('down')));
  start({ get }).refetcher.add(['/a/', '/b/']);
  await pass(10_000);
  expect(get.mock.calls).toEqual([['/a/'], ['/b/']]);
});

test('a stop drops the waiting paths, and leaves no timer', () => {
  const { refetcher } = start();
  refetcher.add(['/a/']);
  refetcher.stop();
  expect([refetcher.isBusy, jest.getTimerCount()]).toEqual([false, 0]);
});
