// How the cause of a post's purge is worded for the log and the status page.
import { postEvent } from '../../support/payloads';
import { running } from './driver';
import { terms } from './ghost';

const CARD = 'its card may have changed';
const ACCESS = 'its visibility changed';
const LISTED = 'it may have a new place in lists';
const REMOVED = 'it was unpublished or deleted';

function causeOf(change) {
  const { ghost, sidecar } = running({ watchRate: 0 });
  sidecar.receive(change(ghost));
  return sidecar.purges[0].cause;
}

test.each([
  [{ title: 'Z' }, 'retitled', CARD],
  [{ slug: 'z' }, 'given a new address', CARD],
  [{ title: 'Z', slug: 'z' }, 'retitled, given a new address', CARD],
  [{ feature_image: 'a.png' }, 'edited', CARD],
  [{ visibility: 'members' }, 'made members-only', ACCESS],
  [{ visibility: 'paid' }, 'made paid', ACCESS],
  [{ visibility: 'tiers' }, 'limited to some tiers', ACCESS],
  [{ tiers: [] }, 'given other tiers', ACCESS],
  [{ tags: [] }, 'retagged', 'its tags changed'],
  [{ authors: terms('guest') }, 'given other authors', LISTED],
  [{ published_at: '2021-01-01T00:00:00.000Z' }, 'redated', LISTED],
  [{ featured: true }, 'featured', LISTED],
])('an edit with %j is told as "%s"', (fields, told, why) => {
  expect(causeOf((ghost) => ghost.edit('a', fields))).toMatchObject({ told, why });
});

test.each([
  ['published', LISTED, (ghost) => ghost.publish('d')],
  ['unpublished', REMOVED, (ghost) => ghost.unpublish('a')],
  ['deleted', REMOVED, (ghost) => ghost.delete('a')],
  ['made public', ACCESS, () => postEvent('a', { previous: { visibility: 'paid' } })],
  ['no longer featured', LISTED, () => postEvent('a', { featured: false, previous: { featured: true } })],
  ['published or edited', LISTED, () => postEvent('a', { event: 'post.tag.attached', previous: {} })],
])('a post is told of as "%s"', (told, why, change) => {
  expect(causeOf(change)).toMatchObject({ told, why });
});

test.each([
  ['unpublished or deleted', REMOVED, (ghost) => ghost.delete('a')],
  ['edited', 'only its body changed', (ghost) => ghost.edit('a')],
])('a discovery is told of as "%s"', (told, why, change) => {
  const { ghost, sidecar } = running();
  change(ghost);
  sidecar.waitForWatch();
  expect(sidecar.purges[0].cause).toMatchObject({ told, why });
});

test('a page is named by its new title', () => {
  expect(causeOf((ghost) => ghost.retitle('about', 'Us')).subject).toBe('The page “Us”');
});

test('a post with no title is named by its slug', () => {
  expect(causeOf(() => postEvent('a', { title: undefined })).subject).toBe('The post “a”');
});

test("an unpublished post is named by its last public title, and not by the draft's", () => {
  const previous = { status: 'published', title: 'Public' };
  const cause = causeOf(() => postEvent('a', { status: 'draft', title: 'Secret', previous }));
  expect(cause.subject).toBe('The post “Public”');
});
