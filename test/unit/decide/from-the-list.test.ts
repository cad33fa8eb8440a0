// The menu in Ghost's list of posts uses the bulk endpoint even for one post, so Ghost sends only a site.changed.
import { PROMISE, SPOT_CHECK } from '../../../src/timing';
import { NEVER, installed, running } from './driver';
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

test('an entry that is not public explains nothing while the posts are being read, since it may have been', () => {
  const { ghost, sidecar } = running({ posts: [...'abcdefghijklm'], pageSize: 1 });
  ghost.unpublish('m');
  ghost.actions.at(-1).bulkAction = 'unpublished';
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge site']);
});
