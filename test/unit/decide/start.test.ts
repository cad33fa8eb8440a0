// What a start makes good, and what a stop leaves for the next one.
import { HEARTBEAT } from '../../../src/timing';
import { NEVER, READ_MS, installed, running } from './driver';

const WHILE_DOWN = 'Ghost has changed while the server was down';
const NO_CHANGE = { level: 'info', message: 'Ghost records no change while the server was down.' };

/** Stops a running sidecar, makes the change a minute later, and starts it again with these settings. */
function restarted(change = () => {}, settings = {}) {
  const { ghost, sidecar } = running();
  sidecar.stop();
  sidecar.skip(60_000);
  change(ghost);
  sidecar.start(settings);
  sidecar.settle();
  return sidecar;
}

test('the first start purges the site, and takes no post for news', () => {
  const { sidecar } = installed();
  sidecar.start();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge site']);
  expect(sidecar.purges[0].cause).toMatchObject({
    why: 'there is no record of an earlier run',
    source: 'start',
  });
  expect(sidecar.logs).toEqual([]);
});

test('a start after which Ghost shows no change keeps the cache, and says so', () => {
  const sidecar = restarted();
  expect(sidecar.outcomes).toEqual([]);
  expect(sidecar.logs).toEqual([NO_CHANGE]);
  expect(sidecar.readTimes('poll')).toEqual([0]);
});

test('a change that no reader sees counts as none', () => {
  expect(restarted((ghost) => ghost.log('label', 'edited')).logs).toEqual([NO_CHANGE]);
});

test('an edit made meanwhile is purged as soon as Ghost answers, and no webhook is blamed', () => {
  const sidecar = restarted((ghost) => {
    ghost.edit('a', { slug: 'z' });
    ghost.log('label', 'edited');
  });
  expect(sidecar.purges).toMatchObject([
    { at: READ_MS, cause: { change: 'post z', why: WHILE_DOWN, source: 'start' } },
  ]);
  expect(sidecar.purges[0].plan.purge).toContain('s:a');
  expect(sidecar.logs).toEqual([]);
  expect(sidecar.status.problems).toEqual([]);
});

test('a cosmetic change made meanwhile purges the site', () => {
  const sidecar = restarted((ghost) => ghost.changeSetting('title'));
  expect(sidecar.outcomes).toEqual(['purge site']);
  expect(sidecar.reasons).toEqual([`${WHILE_DOWN}: a setting was changed`]);
});

test.each([
  ['a delivery', (sidecar, webhook) => sidecar.receivePair(webhook)],
  ['a poll', (sidecar) => sidecar.waitForWatch()],
])('what %s has told of is not purged again after a crash', (_, learn) => {
  const { ghost, sidecar } = running();
  learn(sidecar, ghost.retitle('a'));
  learn(sidecar, ghost.delete('b'));
  sidecar.start();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual([]);
});

test.each([
  [{ onStart: 'purge' }, 'purge site', 'ON_START is purge'],
  [{ onStart: 'expire' }, 'expire site', 'ON_START is expire'],
  [{ watchRate: 0 }, 'expire site', 'the server has been down'],
  [
    { hasAdminKey: false },
    'purge site',
    'without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out',
  ],
])('a start with %j leads to "%s"', (settings, outcome, why) => {
  const sidecar = restarted(undefined, settings);
  expect(sidecar.outcomes).toEqual([outcome]);
  expect(sidecar.purges).toMatchObject([{ at: 0, role: 'change', cause: { why, source: 'start' } }]);
});

test.each([
  [{ onStart: 'keep', watchRate: 0 }, []],
  [{ onStart: 'keep' }, ['purge post a']],
  [{ watchRate: 0 }, ['expire site', 'purge post a']],
])('with %j an edit made meanwhile leads to %j', (settings, outcomes) => {
  expect(restarted((ghost) => ghost.retitle('a'), settings).outcomes).toEqual(outcomes);
});

test('ON_START=keep with the watch off still reads the routes, and acts on later polls', () => {
  const { ghost, sidecar } = running({ onStart: 'keep', watchRate: 0 });
  expect(sidecar.status.routes.from).toBe('routes.yaml');
  ghost.retitle('a');
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a']);
});

describe('after a run that never read the action log', () => {
  function withNewKey(change) {
    const { ghost, sidecar } = running({ hasAdminKey: false, posts: [] });
    ghost.drop('about');
    sidecar.stop();
    sidecar.skip(60_000);
    change(ghost);
    sidecar.start({ hasAdminKey: true });
    sidecar.settle();
    return sidecar;
  }

  test('the site is expired', () => {
    expect(withNewKey(() => {}).outcomes).toEqual(['expire site']);
  });

  test('the site is purged too if Ghost has changed since that run', () => {
    const sidecar = withNewKey((ghost) => ghost.changeSetting('title'));
    expect(sidecar.outcomes).toEqual(['expire site', 'purge site']);
    expect(sidecar.reasons[1]).toBe(WHILE_DOWN);
  });
});

test('a Ghost that is down is asked again with growing pauses, and warned of once', () => {
  const sidecar = restarted((ghost) => {
    ghost.retitle('a');
    ghost.failure = 'Ghost is down.';
  });
  sidecar.settle();
  expect(sidecar.readTimes('poll')).toEqual([0, 1010, 3020, 7030, 11_040]);
  expect(sidecar.outcomes).toEqual([]);
  expect(sidecar.logs).toEqual([
    { level: 'warn', message: 'Ghost is down. Its action log is read as soon as it answers.' },
  ]);
  expect(sidecar.heartbeats).toEqual([]);

  sidecar.ghost.failure = undefined;
  sidecar.settle();
  expect(sidecar.reasons).toEqual([WHILE_DOWN]);
  expect(sidecar.heartbeats).not.toEqual([]);
});

test('a Ghost that refuses the key has the site purged, unless ON_START says otherwise', () => {
  const refuse = (ghost) => Object.assign(ghost, { refusal: 'Wrong key.' });
  const sidecar = restarted(refuse);
  expect(sidecar.outcomes).toEqual(['purge site']);
  expect(sidecar.purges[0].cause).toMatchObject({
    why: "Ghost's action log cannot be read. Wrong key.",
    source: 'start',
  });
  expect(restarted(refuse, { onStart: 'keep' }).outcomes).toEqual([]);
});

test('a purge of the site during the first poll owes a second one, which is no part of the start', () => {
  const { sidecar } = running();
  sidecar.start();
  sidecar.wait(1);
  sidecar.receive({ post: {} });
  sidecar.settle();
  expect(sidecar.reads('poll')).toHaveLength(2);
  expect(sidecar.logs).toEqual([NO_CHANGE]);
});

test('a site.changed that was undecided at a crash purges the site at the next start, once', () => {
  const { sidecar } = running();
  sidecar.receiveSiteChanged();
  sidecar.start({ onStart: 'keep' });
  expect(sidecar.outcomes).toEqual(['purge site']);
  sidecar.start();
  expect(sidecar.outcomes).toEqual([]);
});

test('facts are saved under the names that earlier releases read', () => {
  const { ghost, sidecar } = running({ posts: ['a'] });
  ghost.retitle('a');
  sidecar.waitForWatch();
  expect([...sidecar.facts.keys()].sort()).toEqual([
    'action log read through',
    'alive at',
    'entries whole',
    'entry id-a',
    'entry id-about',
    'missed webhooks',
    'routes',
    'site hashes',
  ]);
});

test('the time up to which nothing was missed is saved steadily, and at a stop', () => {
  const { sidecar } = installed({ watchRate: 0, hasAdminKey: false });
  sidecar.start();
  sidecar.wait(2 * HEARTBEAT + 1);
  sidecar.stop();
  expect(sidecar.heartbeats).toEqual([0, HEARTBEAT, 2 * HEARTBEAT, 2 * HEARTBEAT + 1]);
});

test('a stop before the start has caught up does not save that time', () => {
  const { sidecar } = running();
  sidecar.delays.poll = NEVER;
  sidecar.start();
  sidecar.stop();
  expect(sidecar.heartbeats).toEqual([]);
});

test('a stop purges the site for a site.changed that waits, and nothing is decided after it', () => {
  const { ghost, sidecar } = running();
  sidecar.receiveSiteChanged();
  sidecar.stop();
  sidecar.receive(ghost.retitle('a'));
  sidecar.waitForWatch();
  expect(sidecar.outcomes).toEqual(['purge site']);
  expect(sidecar.reads('poll')).toEqual([]);
  expect([...sidecar.marks]).toEqual([]);
});

test('a discovery that waits for its webhook at a stop is found again by the next start', () => {
  const { ghost, sidecar } = running();
  ghost.retitle('a');
  sidecar.waitForRead('poll');
  sidecar.wait(1000);
  sidecar.stop();
  expect(sidecar.outcomes).toEqual([]);
  sidecar.start();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a']);
});
