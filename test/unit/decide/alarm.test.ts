// The problems that the operator is told of.
import { running } from './driver';
import { HASH } from './ghost';

const kindsOf = (sidecar) => sidecar.status.problems.map(({ kind }) => kind);

function alarmed() {
  const { ghost, sidecar } = running();
  ghost.retitle('a');
  sidecar.waitForWatch();
  return { ghost, sidecar };
}

test('a change whose webhook never came raises the alarm, with its likely causes and the fix', () => {
  const { sidecar } = alarmed();
  const [{ kind, message }] = sidecar.status.problems;
  expect(kind).toBe('webhooks-missed');
  expect(message).toMatch(/since 2030-01-01T00:00:26\S+ the watch has found 1 missed change, /);
  expect(message).toMatch(/Likely causes: .* Run "ghost-sidecar doctor"/);
  expect(sidecar.logs).toEqual([{ level: 'warn', message, fields: { missed: 1 } }]);
});

test('further missed changes add to the count, across a restart, and keep the first date', () => {
  const { ghost, sidecar } = alarmed();
  sidecar.start();
  ghost.retitle('b');
  ghost.retitle('c');
  sidecar.waitForWatch();
  expect(sidecar.metrics.missed).toBe(2);
  expect(sidecar.status.problems[0].message).toMatch(/since 2030-01-01T00:00:26\S+ .* 3 missed changes, /);
});

test('the next delivery ends the alarm for good, and says so once', () => {
  const { ghost, sidecar } = alarmed();
  sidecar.forget();
  sidecar.receivePair(ghost.retitle('b'));
  expect(sidecar.logs).toEqual([{ level: 'info', message: "Ghost's webhooks arrive again." }]);
  expect(kindsOf(sidecar)).toEqual([]);
  sidecar.start();
  expect(kindsOf(sidecar)).toEqual([]);
});

test('a delivery that cannot be read does not end it', () => {
  const { sidecar } = alarmed();
  sidecar.receive({ post: {} });
  expect(kindsOf(sidecar)).toEqual(['webhooks-missed']);
});

test('an excuse ends it without a word', () => {
  const { sidecar } = alarmed();
  sidecar.forget();
  sidecar.excuseMissedWebhooks();
  sidecar.settle();
  expect(kindsOf(sidecar)).toEqual([]);
  expect(sidecar.logs).toEqual([]);
});

function missedFor(change) {
  const { ghost, sidecar } = running();
  change(ghost);
  sidecar.waitForWatch();
  expect(sidecar.outcomes).not.toEqual([]);
  return sidecar.metrics.missed;
}

test.each([
  ['an edit to metadata', (ghost) => ghost.editMetadata('a')],
  ['a scheduled post that fell due', (ghost) => ghost.store('d', { published_at: ghost.date })],
  ['a setting', (ghost) => ghost.changeSetting('title')],
  ['a tag', (ghost) => ghost.editTag('news')],
  ['a tier', (ghost) => ghost.change(HASH.tiers)],
  ['an author', (ghost) => ghost.editStaff('owner')],
  ['a bulk edit of several posts', (ghost) => ghost.editInBulk(['a', 'b'], { featured: true })],
  [
    'all that one purge of the site covers',
    (ghost) => {
      ghost.retitle('a');
      ghost.editInBulk();
    },
  ],
])('one missed webhook is counted for %s', (_, change) => {
  expect(missedFor(change)).toBe(1);
});

test.each([
  ['an imported post', (ghost) => ghost.store('d')],
  ['a post changed in the database', (ghost) => ghost.store('a', { title: 'Z', published_at: ghost.date })],
  ['Stripe being disconnected', (ghost) => ghost.changeSetting('stripe_connect_account_id')],
  ['a tag renamed by saving a draft', (ghost) => ghost.log('tag', 'edited', { isContinued: true })],
  ['a newsletter', (ghost) => ghost.change(HASH.newsletters)],
  ['routes edited on disk', (ghost) => ghost.change(HASH.routes)],
  ['a restored database', (ghost) => ghost.restoreDatabase()],
])('no webhook is blamed for %s', (_, change) => {
  expect(missedFor(change)).toBe(0);
});

test('a refused key is a problem until Ghost takes it again, whatever fails in between', () => {
  const { ghost, sidecar } = running();
  ghost.refusal = 'Wrong key.';
  sidecar.waitForWatch();
  Object.assign(ghost, { refusal: undefined, failure: 'Down.' });
  sidecar.waitForWatch();
  expect(sidecar.status.problems).toEqual([
    { kind: 'polls-refused', message: "Ghost refuses the watch's questions. Wrong key." },
  ]);
  ghost.failure = undefined;
  sidecar.waitForWatch();
  expect(kindsOf(sidecar)).toEqual([]);
});

test('a refused key is logged once', () => {
  const { ghost, sidecar } = running();
  ghost.refusal = 'Wrong key.';
  sidecar.waitForWatch();
  sidecar.waitForWatch();
  expect(sidecar.logs.filter(({ message }) => message.includes('Wrong key.'))).toEqual([
    { level: 'warn', message: 'Ghost refuses to be polled. Wrong key.' },
  ]);
});

test('a refused key is no problem of a watch that is off', () => {
  const { ghost, sidecar } = running({ watchRate: 0 });
  ghost.refusal = 'Wrong key.';
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(kindsOf(sidecar)).toEqual([]);
});

test('a site that has moved is a problem, also after polls that do not ask for its address', () => {
  const { ghost, sidecar } = running();
  ghost.movedTo = 'https://new.test/';
  sidecar.start();
  sidecar.waitForWatch();
  expect(sidecar.status.problems).toEqual([
    {
      kind: 'site-moved',
      message: expect.stringContaining('has changed to https://new.test/. Set GHOST_URL'),
    },
  ]);
});

test.each(['poll', 'round'])('Ghost counts as down from the second failed %s until one succeeds', (read) => {
  const { sidecar } = running();
  sidecar.readers.home = () => ({ requests: 0, renderMs: 0 });
  sidecar.answerNext(read, undefined);
  expect(sidecar.status.isGhostDown).toBe(false);
  sidecar.answerNext(read, undefined);
  expect(sidecar.status.isGhostDown).toBe(true);
  sidecar.waitForWatch();
  expect(sidecar.status.isGhostDown).toBe(false);
});

test('a step of the audit that made no request does not show that Ghost is back', () => {
  const { sidecar } = running();
  sidecar.readers.round = () => undefined;
  sidecar.readers.home = () => undefined;
  sidecar.waitForWatch();
  sidecar.answerNext('round', { requests: 0, renderMs: 0 });
  expect(sidecar.status.isGhostDown).toBe(true);
});

test('with the watch off Ghost never counts as down', () => {
  const { ghost, sidecar } = running({ watchRate: 0 });
  ghost.failure = 'Down.';
  sidecar.start();
  sidecar.settle();
  expect(sidecar.status.isGhostDown).toBe(false);
});
