// The menu in Ghost's list of posts uses the bulk endpoint even for one post, so Ghost sends only a site.changed.
import { PROMISE, SPOT_CHECK } from '../../../src/timing';
import { NEVER, installed, names, running } from './driver';
import { idOf, terms } from './ghost';

function planAfter(change, deliver) {
  const { ghost, sidecar } = running({ hasLinkKeys: true });
  deliver(sidecar, change(ghost));
  sidecar.waitForWatch();
  expect(sidecar.status.problems).toEqual([]);
  expect(sidecar.purges[0].at).toBeLessThan(PROMISE.firstRead);
  return sidecar.purges.map(({ plan }) => [plan.purge, plan.expire]);
}
const bySiteChanged = (sidecar) => sidecar.receiveSiteChanged();
const byOwnWebhook = (sidecar, webhook) => sidecar.receivePair(webhook);

test.each([{ featured: true }, { visibility: 'paid' }, { tags: terms('news', 'sport') }])(
  'an edit of one post with %j purges and expires what its own webhook would',
  (fields) => {
    expect(planAfter((ghost) => ghost.editFromList('a', fields), bySiteChanged)).toEqual(
      planAfter((ghost) => ghost.edit('a', fields), byOwnWebhook),
    );
  },
);

test.each(['unpublish', 'delete'])('so does the action "%s"', (action) => {
  const remove = (ghost) => ghost[action]('a');
  expect(planAfter(remove, bySiteChanged)).toEqual(planAfter(remove, byOwnWebhook));
});

test('the deletion of a post that an earlier release recorded, with no opening, expires every page', () => {
  const { ghost, sidecar } = installed();
  delete ghost.entries.get(idOf('a')).opening;
  sidecar.start();
  sidecar.settle();
  ghost.delete('a');
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.purges.at(-1).plan.expire).toContain('linked');
});

test("an earlier release's records gain their openings with no purge, so that a deletion spares other pages", () => {
  const { ghost, sidecar } = running({ hasLinkKeys: true });
  sidecar.stop();
  for (const [fact, json] of sidecar.facts) sidecar.facts.set(fact, json.replace(/,"opening":"\w+"/, ''));
  sidecar.start();
  sidecar.waitForWatch();
  expect(sidecar.purges).toEqual([]);
  ghost.delete('a');
  sidecar.waitForWatch();
  const [{ plan }] = sidecar.purges;
  expect([...plan.purge, ...plan.expire]).not.toContain('linked');
});

test('a bulk edit of a large site leaves the cards and openings known', () => {
  const { ghost, sidecar } = running({ posts: names(60), pageSize: 30 });
  ghost.editInBulk(names(60), { visibility: 'paid' });
  sidecar.receiveSiteChanged();
  const listed = [];
  sidecar.readers.poll = (questions) => {
    const snapshot = ghost.snapshot(questions);
    listed.push(...(snapshot.slices.post?.entries ?? []));
    return snapshot;
  };
  sidecar.wait(3 * PROMISE.untold);
  expect(listed.length).toBeGreaterThan(60);
  expect(listed.filter(({ card }) => card)).toEqual([]);
});

test('only the poll after a failed one is told of the failure', () => {
  const { sidecar } = running();
  sidecar.answerNext('poll', undefined);
  sidecar.waitForRead('poll');
  sidecar.waitForRead('poll');
  expect(sidecar.reads('poll').map(({ isAfterFailure }) => isAfterFailure)).toEqual([false, true, false]);
});

test("the spot check's time runs from the site.changed, so that the other pages are new in time", () => {
  const { ghost, sidecar } = running({ hasLinkKeys: true });
  sidecar.delays.spotCheck = NEVER;
  ghost.editFromList('a', { visibility: 'paid' });
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', 'expire every other page']);
  expect(sidecar.purges[1].at).toBe(SPOT_CHECK.patience);
});

test('an edit whose site.changed a purge of the site has covered explains no later one', () => {
  const { ghost, sidecar } = running();
  ghost.editFromList('a', { featured: true });
  sidecar.receiveSiteChanged();
  sidecar.receive({ post: {} });
  sidecar.wait(1000);
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.sitePurges).toHaveLength(2);
});

test.each([
  ['a paywall', (ghost) => ghost.editFromList('a', { visibility: 'paid' })],
  ['a deletion', (ghost) => ghost.delete('a')],
  ['an offer', (ghost) => ghost.addOffer('spring')],
])('%s that is covered explains no site.changed that came during its poll', (_, change) => {
  const { ghost, sidecar } = running({ watchRate: 0, cardPages: 'purge' });
  sidecar.delays.poll = 1400;
  change(ghost);
  sidecar.receiveSiteChanged();
  sidecar.wait(1500);
  sidecar.delays.poll = 100;
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.sitePurges).toHaveLength(2);
});

test('an edit that only the poll after that one finds explains its own site.changed', () => {
  const { ghost, sidecar } = running({ watchRate: 0 });
  sidecar.delays = { log: 400, poll: 1400 };
  ghost.editFromList('a', { visibility: 'paid' });
  sidecar.receiveSiteChanged();
  sidecar.wait(1500);
  sidecar.delays = {};
  ghost.editFromList('b', { visibility: 'paid' });
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.sitePurges).toHaveLength(1);
  expect(sidecar.outcomes).toContain('purge post b');
});

test('an entry that is not public explains nothing while the posts are being read, since it may have been', () => {
  const { ghost, sidecar } = running({ posts: [...'abcdefghijklm'], pageSize: 1 });
  ghost.unpublish('m');
  ghost.actions.at(-1).bulkAction = 'unpublished';
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge site']);
});
