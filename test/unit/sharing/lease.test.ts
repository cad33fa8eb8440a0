import { Lease } from '../../../src/sharing/lease';
import { SECOND, pass, useFakeClock } from './fake-clock';
import { fakeNode } from './fake-site';

useFakeClock();

const accepting = () => fakeNode('http://accepting');
const declining = () => fakeNode('http://declining', async () => false);
const failing = () => fakeNode('http://failing', () => Promise.reject(new Error('Connection refused.')));
const silent = () => fakeNode('http://silent', () => new Promise(() => undefined));
const toldTo = (node) => node.saySharing.mock.calls.flat();

test('a node is told each second that sharing is on, also after a failure', async () => {
  const nodes = [accepting(), failing()];
  new Lease({ nodes });
  await pass(2 * SECOND);
  for (const node of nodes) expect(toldTo(node)).toEqual(['on', 'on']);
});

test('a node that has not answered yet is not told again', async () => {
  const node = silent();
  new Lease({ nodes: [node] });
  await pass(5 * SECOND);
  expect(toldTo(node)).toEqual(['on']);
});

test('a node that declines is told again after 30 s', async () => {
  const node = declining();
  new Lease({ nodes: [node] });
  await pass(30 * SECOND);
  expect(toldTo(node)).toEqual(['on']);
  await pass(SECOND);
  expect(toldTo(node)).toEqual(['on', 'on']);
});

test('only a node that answers no counts as declining', async () => {
  const lease = new Lease({ nodes: [accepting(), declining(), failing()] });
  expect(await lease.renewAll()).toEqual(['http://declining']);
});

test('at the end each node is told that sharing is off, and a silent one is waited for a second', async () => {
  const nodes = [accepting(), failing(), silent()];
  const onEnded = jest.fn();
  void new Lease({ nodes }).end().then(onEnded);
  await pass(SECOND - 1);
  expect(onEnded).not.toHaveBeenCalled();
  await pass(1);
  expect(onEnded).toHaveBeenCalled();
  await pass(5 * SECOND);
  for (const node of nodes) expect(toldTo(node)).toEqual(['off']);
});
