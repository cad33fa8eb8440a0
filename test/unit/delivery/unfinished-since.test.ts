import { NodeQueue } from '../../../src/delivery/node-queue';
import { START, memoryOutbox, pass, purgeOf, recordingLog, scriptedNode, useFakeClock } from './fakes';

useFakeClock();

function start() {
  const node = scriptedNode({ purgeMs: 100 });
  return {
    node,
    queue: new NodeQueue(node, { outbox: memoryOutbox(), log: recordingLog(), repeatMs: 4000 }),
  };
}

test('a plan is unfinished until the node has answered its repeat, whatever comes after it', async () => {
  const { queue } = start();
  const seen = [];
  const lookAfter = async (ms) => {
    await pass(ms);
    seen.push(queue.unfinishedSince - START);
  };
  void queue.add(purgeOf('first'));
  await lookAfter(50); // The purge is in flight.
  await lookAfter(950);
  void queue.add(purgeOf('second'));
  await lookAfter(3150); // The repeat is in flight.
  await lookAfter(100);
  await lookAfter(1000);
  expect(seen).toEqual([0, 0, 0, 1000, Infinity]);
});

test('a plan whose repeat fails stays unfinished between the retries', async () => {
  const { node, queue } = start();
  void queue.add(purgeOf('first'));
  await pass(1000);
  node.error = 'down';
  await pass(3300);
  expect(queue.unfinishedSince).toBe(START);
});
