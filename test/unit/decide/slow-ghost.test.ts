// An unexplained site.changed while Ghost is too slow to be polled in time.
import { PAIRING, STEP_TIMEOUT } from '../../../src/timing';
import { NEVER, running } from './driver';
import { HASH } from './ghost';

const ANSWER_MS = 2000;
const EXPIRED = ['expire site', PAIRING.windowWhilePolling];
const AFTER_LOG = PAIRING.overdue + ANSWER_MS;
const AFTER_POLL = PAIRING.overdue + 3 * ANSWER_MS;

function slow(delays = {}, options = {}) {
  const { ghost, sidecar } = running({ watchRate: 0, ...options });
  sidecar.delays = { log: ANSWER_MS, poll: 3 * ANSWER_MS, ...delays };
  return { ghost, sidecar };
}

/** Each purge from now on, with its time. */
function timeline(sidecar) {
  sidecar.waitForWatch();
  return sidecar.outcomes.map((outcome, index) => [outcome, sidecar.purges[index].at]);
}

function timelineOf(change, delays = {}, options = {}) {
  const { ghost, sidecar } = slow(delays, options);
  change(ghost, sidecar);
  sidecar.receiveSiteChanged();
  return timeline(sidecar);
}

const newMenu = (ghost) => ghost.changeSetting('navigation');

test.each([
  ['new navigation', newMenu, 'expire site'],
  ['a tier', (ghost) => ghost.change(HASH.tiers), 'expire site'],
  ["an author's details", (ghost) => ghost.editStaff('owner'), 'expire site'],
  ["a tag's details", (ghost, sidecar) => sidecar.receive(ghost.editTag('news')), 'expire site'],
  ['a featured post', (ghost) => ghost.editFromList('a', { featured: true }, 'featured'), 'purge post a'],
])('%s expires the site in time, and never empties the cache', (_, change, outcome) => {
  expect(timelineOf(change)).toEqual([EXPIRED, [outcome, AFTER_POLL]]);
});

test('the home page, feeds and the Content API are purged in time, whatever has changed', () => {
  const { sidecar } = slow();
  sidecar.receiveSiteChanged();
  sidecar.wait(PAIRING.windowWhilePolling);
  expect(sidecar.purges[0].plan.purge).toEqual(expect.arrayContaining(['=/', 'feed', 'api', 'missing']));
  expect(sidecar.reasons).toEqual(['Ghost is slow to say what has changed']);
});

describe.each([
  ['a bulk edit', (ghost) => ghost.editInBulk()],
  ["one post's paywall", (ghost) => ghost.editFromList('a', { visibility: 'paid' })],
  ['private mode', (ghost) => ghost.changeSetting('is_private')],
  ['another theme', (ghost) => ghost.changeSetting('active_theme')],
  ['a deleted tag', (ghost) => ghost.log('tag', 'deleted')],
  ['a log that cannot be followed', (ghost) => (ghost.actions = [{ id: 'other', at: 0 }])],
])('%s', (_, change) => {
  test('purges the site as soon as the log has come', () => {
    expect(timelineOf(change).slice(0, 2)).toEqual([EXPIRED, ['purge site', AFTER_LOG]]);
  });

  test('purges the site in time if the log is quicker than the poll', () => {
    expect(timelineOf(change, { log: 900 })[0]).toEqual(['purge site', PAIRING.windowWhilePolling]);
  });
});

test('what only the poll can judge, such as redirects, purges the site when the poll has come', () => {
  expect(timelineOf(() => {})).toEqual([EXPIRED, ['purge site', AFTER_POLL]]);
});

test.each([
  ['a saved draft', (ghost) => ghost.saveDraft('d')],
  ['a mail setting', (ghost) => ghost.changeSetting('mailgun_domain')],
  ['an edit that was delivered', (ghost, sidecar) => sidecar.receivePair(ghost.retitle('a'))],
])('%s in the log is no reason to purge the site', (_, change) => {
  const outcomes = timelineOf((ghost, sidecar) => {
    change(ghost, sidecar);
    newMenu(ghost);
  });
  expect(outcomes.slice(-2)).toEqual([EXPIRED, ['expire site', AFTER_POLL]]);
});

test.each([
  ['in the same second', 0],
  ['in the next second', 950],
])("an edit's webhook does not vouch for a paywall from the list %s", (_, offset) => {
  const { ghost, sidecar } = slow();
  sidecar.wait(offset);
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.wait(800);
  sidecar.forget();
  ghost.editFromList('a', { visibility: 'paid' });
  sidecar.receiveSiteChanged();
  expect(timeline(sidecar).slice(0, 2)).toEqual([EXPIRED, ['purge site', AFTER_LOG]]);
});

test("a publication's webhook does not vouch for an unpublishing from the list", () => {
  const outcomes = timelineOf((ghost, sidecar) => {
    sidecar.receivePair(ghost.publish('d'));
    ghost.unpublish('d');
    ghost.actions.at(-1).bulkAction = 'unpublished';
  });
  expect(outcomes).toContainEqual(['purge site', AFTER_LOG]);
});

test('edits that were delivered long ago, however many, are no reason to purge the site', () => {
  const { ghost, sidecar } = slow();
  for (const [index, name] of [...'aaaaaab'].entries()) {
    sidecar.receivePair(ghost.retitle(name, `Title ${index}`));
    sidecar.wait(STEP_TIMEOUT + 1000);
  }
  sidecar.forget();
  newMenu(ghost);
  sidecar.receiveSiteChanged();
  expect(timeline(sidecar)).toEqual([EXPIRED, ['expire site', AFTER_POLL]]);
});

test.each([
  ['log', { log: NEVER, poll: NEVER }, PAIRING.slowLog],
  ['poll', { poll: NEVER }, PAIRING.slowPoll],
])('a %s that never comes is not waited for without end', (_, delays, at) => {
  expect(timelineOf(newMenu, delays)).toEqual([EXPIRED, ['purge site', at]]);
});

test('a bulk edit during the wait has the log read again', () => {
  const { ghost, sidecar } = slow();
  newMenu(ghost);
  sidecar.receiveSiteChanged();
  sidecar.wait(3000);
  ghost.editInBulk();
  sidecar.receiveSiteChanged();
  expect(timeline(sidecar).slice(0, 3)).toEqual([
    EXPIRED,
    ['expire site', 3000 + PAIRING.windowWhilePolling],
    ['purge site', 3000 + AFTER_LOG],
  ]);
});

test("a post's edit during the wait empties no cache", () => {
  const { ghost, sidecar } = slow();
  newMenu(ghost);
  sidecar.receiveSiteChanged();
  sidecar.wait(3000);
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.waitForWatch();
  expect(sidecar.sitePurges).toEqual([]);
  expect(sidecar.status.isBusy).toBe(false);
});

test('the late answer for one site.changed does not vouch for the next', () => {
  const { ghost, sidecar } = slow({ log: 3000, poll: 10 });
  newMenu(ghost);
  sidecar.receiveSiteChanged();
  sidecar.wait(2500);
  sidecar.forget();
  sidecar.delays = { log: NEVER, poll: NEVER };
  sidecar.receiveSiteChanged();
  expect(timeline(sidecar)).toEqual([EXPIRED, ['purge site', PAIRING.slowLog]]);
});

test.each(['start', 'stop'])('a %s during the wait purges the site', (event) => {
  const { ghost, sidecar } = slow();
  newMenu(ghost);
  sidecar.receiveSiteChanged();
  sidecar.wait(3000);
  sidecar[event]();
  expect(sidecar.sitePurges).toHaveLength(1);
});

test.each([
  ['under CARD_PAGES=purge', { cardPages: 'purge' }],
  ['while the posts are still being read', { posts: [...'abcdefghijklm'], pageSize: 1 }],
])('Ghost is not waited for %s', (_, options) => {
  expect(timelineOf(newMenu, {}, options)[0]).toEqual(['purge site', PAIRING.windowWhilePolling]);
});

test('a quick Ghost is asked for its log alone once, and not at all for a post with its own webhook', () => {
  const { ghost, sidecar } = running();
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.wait(1000);
  sidecar.receiveSiteChanged();
  sidecar.wait(300);
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.readTimes('log')).toEqual([1000 + PAIRING.overdue]);
});
