import axios from 'axios';
import { HeartbeatSender } from '../../src/server/heartbeat-sender';
import { START, delay, pass, recordingLog, restoreSpies, useFakeClock } from './delivery/fakes';

useFakeClock();
restoreSpies();

const MINUTE = 60_000;
const WELL = { ok: true, problems: [] };

/** A test may replace `status` and `answer` at any time. `gets` has the second at which each GET left. */
function start() {
  const world = {
    status: async () => WELL,
    answer: async () => ({ status: 200 }),
    gets: [],
    outcomes: [],
    log: recordingLog(),
  };
  jest.spyOn(axios, 'request').mockImplementation((request) => {
    world.gets.push((Date.now() - START) / 1000);
    return world.answer(request);
  });
  world.sender = new HeartbeatSender({
    url: new URL('https://hush-host.test/hush-path?hush=query'),
    getStatus: () => world.status(),
    count: (outcome) => world.outcomes.push(outcome),
    log: world.log,
  });
  return world;
}

test('a GET leaves each minute while all is well, and none while it is not', async () => {
  const world = start();
  await pass(2 * MINUTE);
  world.status = async () => ({ ok: false, problems: ['A node is down.'] });
  await pass(2 * MINUTE);
  world.status = async () => WELL;
  await pass(MINUTE);
  world.sender.stop();
  await pass(2 * MINUTE);

  expect(world.gets).toEqual([5, 65, 245]);
  expect(world.outcomes).toEqual(['sent', 'sent', 'withheld', 'withheld', 'sent']);
  expect(world.log.lines).toMatchObject([
    { level: 'warn', heartbeat: 'withheld', message: expect.stringContaining('A node is down.') },
    { level: 'info', heartbeat: 'sent' },
  ]);
});

test('a status that cannot be read sends none, and one that is slow sends no pile of them', async () => {
  const world = start();
  world.status = () => Promise.reject(new Error('a bug'));
  await pass(MINUTE);
  world.status = () => delay(3.5 * MINUTE).then(() => WELL);
  await pass(4 * MINUTE);
  expect(world.gets).toEqual([275]);
});

const failWith = (code) => Promise.reject(Object.assign(new Error('failed at hush-host.test'), { code }));

test.each([
  ['an error', async () => ({ status: 404, data: 'no hush-path here' }), /answered 404/],
  ['a redirect', async () => ({ status: 302 }), /answered 302/],
  ['an unknown name', () => failWith('ENOTFOUND'), /ENOTFOUND/],
  ['silence', ({ timeout }) => delay(timeout).then(() => failWith('ECONNABORTED')), /within 30 s/],
])('%s from the monitor is told once, without the address, and the GETs go on', async (_, answer, reason) => {
  const world = start();
  world.answer = answer;
  await pass(3 * MINUTE);
  expect(world.gets).toEqual([5, 65, 125]);
  expect(world.sender.failure).toMatch(reason);
  expect(world.log.lines).toEqual([{ level: 'warn', heartbeat: 'failed', message: world.sender.failure }]);
  expect(world.sender.failure).not.toContain('hush');

  world.answer = async () => ({ status: 200 });
  await pass(MINUTE);
  expect(world.sender.failure).toBeUndefined();
});
