import { Lease } from '../../../src/delivery/lease';
import { SECOND, pass, useFakeClock } from '../sharing/fake-clock';

useFakeClock();

const fakeNode = (url, answer) => ({ url, saySharing: jest.fn(answer) });
const accepting = () => fakeNode('http://accepting', async (state) => state === 'on');
const declining = () => fakeNode('http://declining', async () => false);
const failing = () => fakeNode('http://failing', () => Promise.reject(new Error('Connection refused.')));
const silent = () => fakeNode('http://silent', () => new Promise(() => undefined));
const toldTo = (node) => node.saySharing.mock.calls.flat();

const leaseOn = (nodes, { status = [], isCaughtUp = () => true } = {}) =>
  new Lease({ nodes, status }, isCaughtUp);

function sharingOn(nodes) {
  const lease = leaseOn(nodes);
  lease.beginSharing();
  return lease;
}

test('a lease is renewed a second after the start and then every 10 s, also after a failure', async () => {
  const nodes = [accepting(), failing()];
  leaseOn(nodes);
  await pass(10 * SECOND);
  for (const node of nodes) expect(toldTo(node)).toEqual(['off']);
  await pass(SECOND);
  for (const node of nodes) expect(toldTo(node)).toEqual(['off', 'off']);
});

test('it is not renewed until the start has made up for the time before it', async () => {
  const node = accepting();
  const isCaughtUp = jest.fn(() => false);
  const lease = leaseOn([node], { isCaughtUp });
  await pass(5 * SECOND);
  expect([await lease.renewAll(), toldTo(node)]).toEqual([[], []]);
  isCaughtUp.mockReturnValue(true);
  await pass(SECOND);
  expect(toldTo(node)).toEqual(['off']);
});

test('it is not renewed on a node that has missed a purge, but is on the others', async () => {
  const nodes = [accepting(), declining()];
  const status = [
    { node: 'http://accepting', error: 'PURGE was answered 500.' },
    { node: 'http://declining' },
  ];
  leaseOn(nodes, { status });
  await pass(SECOND);
  expect(nodes.map(toldTo)).toEqual([[], ['off']]);
});

test('after a stop it is left to run out', async () => {
  const node = accepting();
  leaseOn([node]).stop();
  await pass(60 * SECOND);
  expect(toldTo(node)).toEqual([]);
});

test('a node is told each second that sharing is on, also after a failure', async () => {
  const nodes = [accepting(), failing()];
  sharingOn(nodes);
  await pass(2 * SECOND);
  for (const node of nodes) expect(toldTo(node)).toEqual(['on', 'on']);
});

test('a node that has not answered yet is not told again', async () => {
  const node = silent();
  sharingOn([node]);
  await pass(5 * SECOND);
  expect(toldTo(node)).toEqual(['on']);
});

test('a node that cannot share is told every 10 s only', async () => {
  const node = declining();
  sharingOn([node]);
  await pass(10 * SECOND);
  expect(toldTo(node)).toEqual(['on']);
  await pass(SECOND);
  expect(toldTo(node)).toEqual(['on', 'on']);
});

test('only a node that answers no to sharing counts as declining', async () => {
  const nodes = [accepting(), declining(), failing()];
  expect(await sharingOn(nodes).renewAll()).toEqual(['http://declining']);
  expect(await leaseOn(nodes).renewAll()).toEqual([]);
});

test('when sharing ends each node is told so, and a silent one is waited for a second', async () => {
  const nodes = [accepting(), failing(), silent()];
  const onEnded = jest.fn();
  void sharingOn(nodes).endSharing().then(onEnded);
  await pass(SECOND - 1);
  expect(onEnded).not.toHaveBeenCalled();
  for (const node of nodes) expect(toldTo(node)).toEqual(['off']);
  await pass(1);
  expect(onEnded).toHaveBeenCalled();
  expect(toldTo(nodes[0])).toEqual(['off', 'off']);
});
