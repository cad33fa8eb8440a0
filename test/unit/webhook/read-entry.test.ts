import { readChange } from '../../../src/webhook/read-change';
import { postEvent } from '../../support/payloads';

const UUID = '0b1c2d3e-0000-4000-8000-123456789abc';
/** By default, a retitled published post. */
const read = (fields = {}) => readChange(postEvent('a', fields));
const deletion = (status, more = {}) => ({
  post: { current: {}, previous: { id: 'id1', slug: 'a', status } },
  ...more,
});

test('an edit is read with the state before it and after it', () => {
  const change = read({
    uuid: UUID,
    featured: true,
    published_at: 'published',
    updated_at: 'now',
    tags: [{ slug: 'news', url: 'https://blog.test/tag/news/' }, { name: 'No slug' }, null],
    previous: { slug: 'old', updated_at: 'then', featured: 'damaged' },
  });
  const unchanged = {
    uuid: UUID,
    title: 'After',
    visibility: 'public',
    publishedAt: 'published',
    archives: [
      { route: 'tag', slug: 'news', url: 'https://blog.test/tag/news/' },
      { route: 'author', slug: 'owner' },
    ],
  };
  expect(change).toMatchObject({ kind: 'post', id: 'id-a', isDeleted: false, lacksArchives: false });
  expect(change.changed).toEqual(['slug', 'updated_at', 'featured']);
  expect(change.before).toEqual({ ...unchanged, slug: 'old', updatedAt: 'then' });
  expect(change.after).toEqual({
    ...unchanged,
    slug: 'a',
    updatedAt: 'now',
    featured: true,
    url: 'http://blog.test/a/',
  });
});

test('a deletion is read from what the post was', () => {
  expect(readChange(deletion('published'))).toMatchObject({
    id: 'id1',
    effect: 'removed',
    isDeleted: true,
    fingerprint: 'id1 deleted',
    after: { slug: 'a' },
  });
});

test("a page is read as a page, with its event's name", () => {
  const page = postEvent('a', { previous: {} }).post;
  expect(readChange({ event: 'page.published', page })).toMatchObject({
    kind: 'page',
    effect: 'listed',
    justPublished: true,
  });
});

test.each([{ slug: '' }, { slug: 5 }, { status: undefined }])('a post with %p is unreadable', (fields) => {
  expect(read(fields)).toEqual({ kind: 'unreadable' });
});

test.each([
  [{ status: 'draft' }, 'listed'],
  [{ published_at: 'then' }, 'listed'],
  [{ featured: false }, 'listed'],
  [{ authors: [] }, 'listed'],
  [{ type: 'page' }, 'listed'],
  [{ tags: [] }, 'retagged'],
  [{ tags: [], visibility: 'paid' }, 'listed'],
  [{ visibility: 'paid' }, 'access'],
  [{ tiers: [], html: 'Old' }, 'access'],
  [{ feature_image: null }, 'card'],
  [{}, 'card'],
])('an edit to a public post, with %j before it, has the effect: %s', (previous, effect) => {
  expect(read({ previous }).effect).toBe(effect);
});

test('a post that is not public is removed if its old status or the event says that it was public', () => {
  expect(read({ status: 'draft', previous: { status: 'published' } }).effect).toBe('removed');
  expect(read({ status: 'draft', event: 'post.unpublished' }).effect).toBe('removed');
  expect(read({ status: 'scheduled', previous: { status: 'draft' } }).effect).toBe('none');
});

test('a change of tiers is reported as one of visibility', () => {
  expect(read({ previous: { tiers: [] } }).changed).toEqual(['visibility']);
});

test.each([
  ['title', true],
  ['slug', true],
  ['html', false],
])('a change of %s renames the post: %s', (field, renamed) => {
  expect(read({ previous: { [field]: 'old' } }).renamed).toBe(renamed);
});

test.each([{ tags: undefined }, { authors: undefined }, { authors: [] }])(
  'with %p the archives are not known',
  (fields) => {
    expect(read(fields).lacksArchives).toBe(true);
  },
);

test.each([
  [{ previous: { status: 'draft' } }, true],
  [{ event: 'post.published', previous: {} }, true],
  [{ event: 'post.added', previous: {} }, false],
  [{}, false],
  [{ status: 'draft' }, false],
])('with %j the post is certainly just published: %s', (fields, expected) => {
  expect(read(fields).justPublished).toBe(expected);
});

describe("a post's address", () => {
  test.each([
    'http://blog.test/404/',
    `http://blog.test/p/${UUID}/`,
    `http://blog.test/email/${UUID}/`,
    'http://blog.test/a b/',
    'http://[',
    'view-source:http://blog.test/a/',
    `http://blog.test/${'x'.repeat(2000)}/`,
    undefined,
  ])('is missing where Ghost gives no public one, case %#', (url) =>
    expect(read({ url }).after.url).toBeUndefined(),
  );

  test('is missing once the post is not public', () => {
    expect(read({ status: 'draft' }).after.url).toBeUndefined();
  });

  test('may be /404/ if that is its slug', () => {
    expect(readChange(postEvent('404')).after.url).toBe('http://blog.test/404/');
  });
});

describe('a site.changed is expected beside', () => {
  test("an edit to a public post, but not beside a tag's detachment or an edit to a draft", () => {
    expect(read().explainsSiteChange).toBe(true);
    expect(read({ event: 'post.tag.detached' }).explainsSiteChange).toBe(false);
    expect(read({ status: 'draft', event: null }).explainsSiteChange).toBe(false);
  });

  test.each([
    ['a scheduled post', deletion('scheduled'), 'v6.0', true],
    ['a draft on Ghost 6', deletion('draft'), 'v6.0', false],
    ['a draft on Ghost 5', deletion('draft', { event: 'post.deleted' }), 'v5.130', true],
    [
      'a draft, from a Ghost that names its events',
      deletion('draft', { event: 'post.deleted' }),
      undefined,
      false,
    ],
    ['a draft, from a Ghost that names none', deletion('draft'), undefined, true],
  ])('the deletion of %s', (_, payload, version, expected) => {
    expect(readChange(payload, { version }).explainsSiteChange).toBe(expected);
  });
});

describe('the teaser', () => {
  test('has the title, the excerpt and the image', () => {
    expect(read({ excerpt: 'Start', uuid: UUID, feature_image: 'i.png' }).teaser).toEqual({
      title: 'After',
      excerpt: 'Start',
      uuid: UUID,
      image: 'i.png',
    });
  });

  test('holds no text that is for members, but does hold a custom excerpt', () => {
    const paid = { visibility: 'paid', excerpt: 'For members', title: null };
    expect(read(paid).teaser).toEqual({ title: '', excerpt: '' });
    expect(read({ ...paid, custom_excerpt: 'For all' }).teaser.excerpt).toBe('For all');
  });

  test.each([{ status: 'draft' }, { email_only: true }])('is missing with %j', (fields) => {
    expect(read(fields).teaser).toBeUndefined();
  });
});

describe('the fingerprint', () => {
  const long = (letter, length = 301) => letter.repeat(length);

  test.each([
    ['meta_title', 'a', 'b'],
    ['meta_description', long('a', 300), long('b', 300)],
    ['featured', true, false],
    ['html', long('a'), long('b')],
    ['lexical', long('a'), long('a', 302)],
    ['tags', [{ slug: 'a' }, { slug: 'b' }], [{ slug: 'ab' }]],
    ['authors', [{ slug: 'a' }], [{ slug: 'b' }]],
  ])('follows %s', (field, one, other) => {
    expect(read({ [field]: one }).fingerprint).not.toBe(read({ [field]: other }).fingerprint);
  });

  test.each([
    ['url', 'a', 'b'],
    ['excerpt', 'a', 'b'],
    ['plaintext', 'a', 'b'],
    ['reading_time', 1, 2],
    ['tiers', ['a'], null],
    ['lexical', long('a'), long('b')],
    ['tags', [{ slug: 'a', url: 'a' }], [{ slug: 'a', url: 'b' }]],
  ])('ignores such a difference in %s', (field, one, other) => {
    expect(read({ [field]: one }).fingerprint).toBe(read({ [field]: other }).fingerprint);
  });
});
