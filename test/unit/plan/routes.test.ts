import { fieldsReadBy } from '../../../src/plan/listing-fields';
import { plan } from '../../../src/plan/plan';
import { readRoutes } from '../../../src/plan/read-routes';
import { unknownRoutes } from '../../../src/plan/routes';
import { readChange } from '../../../src/webhook/read-change';
import { postEvent } from '../../support/payloads';

const planFor = (yaml, fields = {}, home = '/') =>
  plan(readChange(postEvent('new', { published_at: '2024-05-06T12:00:00Z', ...fields })), {
    home,
    cardPages: 'expire',
    listingPaths: [],
    routes: readRoutes(yaml, home),
  });
const SERVED = 'routes:\n  /start/: # the way in\n    template: post\n    data: post.new\n';

test.each([
  ['comments', SERVED],
  ['CRLF', SERVED.replaceAll('\n', '\r\n')],
  ['a byte-order mark', `\uFEFF${SERVED}`],
  ['a map of short forms', 'routes: {/start/: {template: [post], data: {a: tag.x, b: post.new}}}'],
  [
    'the long form',
    'routes: {/start/: {template: post, data: {post: {resource: posts, type: read, slug: new}}}}',
  ],
  [
    'an anchor',
    'x: &a {template: post, data: post.new}\nroutes: {/start/: {<<: *a}}\ncollections:\ntaxonomies:',
  ],
])('a route that serves a post is read with %s', (_, yaml) => {
  expect(readRoutes(yaml, '/blog/')).toMatchObject({
    serving: [{ path: '/blog/start/', slugs: ['new'] }],
    opaque: [],
  });
});

test.each([
  ['a bare template', '/x/: features', '=/x/'],
  ['a template of its own', '/x/: {template: podcast, data: page.other}', '=/x/'],
  ['another format', '/x/: {template: post, data: post.other, content_type: text/plain}', '=/x/'],
  ['a query', '/x/: {controller: channel, data: {p: {resource: posts, type: browse}}}', 'list:x'],
  ['a non-Latin path', '/новое/: features', '=/%d0%bd%d0%be%d0%b2%d0%be%d0%b5/'],
  ['a wildcard', '/docs/:any/: features', 's:docs'],
  ['nothing but a wildcard', '/:any/: features', 'site'],
])('a route with %s is purged by any change', (_, route, key) =>
  expect(planFor(`routes:\n  ${route}`).purge).toContain(key),
);

test.each([
  ['order: title asc', { title: 'Old' }, true],
  ['order: title asc', { feature_image: null }, false],
  ['order: published_at asc', { title: 'Old' }, false],
  ['order: updated_at desc', { feature_image: null }, true],
  ['filter: "visibility:paid"', { tiers: [] }, true],
  ['filter: "tag:\'title:x\'+featured:true"', { title: 'Old' }, false],
  ['filter: "tags.slug:[a,b]"', { tags: [] }, true],
  ['filter: "something_new:1"', { title: 'Old' }, true],
])('a channel with %s, after a change of %j, shifts: %s', (settings, previous, shifts) => {
  expect(
    planFor(`routes: {/c/: {controller: channel, ${settings}}}`, { previous }).purge.includes('list:c'),
  ).toBe(shifts);
});

test('a removed post has exact addresses, for a VCL without keys too', () => {
  const yaml =
    'collections: {/n/: {permalink: "/n/{primary_tag}/{slug}-{year}/"}}\ntaxonomies: {tag: "/on/{slug}/"}';
  const work = planFor(
    yaml,
    { status: 'draft', tags: [{ slug: 'a' }], previous: { status: 'published' } },
    '/blog/',
  );
  expect(work.paths).toEqual(
    expect.arrayContaining([
      '/blog/n/a/new-2024/',
      '/blog/n/a/new-2024.md',
      '/blog/n/',
      '/blog/n/rss/',
      '/blog/on/a/',
    ]),
  );
  expect([work.purge.includes('s:new-2024'), work.lostSlugs, work.expire.includes('linked')]).toEqual([
    true,
    [],
    false,
  ]);
});

test('the plan says in words what it reaches', () => {
  expect(planFor(`${SERVED}  /c/: {controller: channel, order: title asc}`).what).toBe(
    'the post, 1 route, the home page, feeds, sitemaps, the Content API, its listings, 1 whole listing; expired: pages that show its text, pages that show its card, pages that may gain it',
  );
});

const EMPTY = {
  permalinks: [],
  everyPostHasAddress: false,
  archives: {},
  listings: [],
  serving: [],
  opaque: [],
};
const read = (file) => readRoutes(JSON.stringify(file), '/');

test('an empty file has no routes, which is not the same as unknown routes', () => {
  expect(readRoutes('', '/')).toEqual({ ...EMPTY, exact: true });
  expect(unknownRoutes()).toEqual({ ...EMPTY, exact: false });
});

test('text that is not YAML throws', () => expect(() => readRoutes('a: [', '/')).toThrow());

test("collections, channels and taxonomies are read, under the site's subdirectory", () => {
  const yaml = `
    routes:
      /picks/: {controller: channel, filter: 'featured:true', data: tag.picks}
    collections:
      /: {permalink: '/{slug}/', data: page.Home}
      docs/: {permalink: 5, filter: 'tag:docs'}
    taxonomies: {tag: '/on/{slug}/', author: '/by/{slug}/'}`;
  expect(readRoutes(yaml, '/blog/')).toEqual({
    exact: true,
    permalinks: ['/blog/{slug}/'],
    everyPostHasAddress: true,
    archives: { tag: '/blog/on/{slug}/', author: '/blog/by/{slug}/' },
    listings: [
      { path: '/blog/picks/', isCollection: false, reads: ['featured'] },
      { path: '/blog/', isCollection: true, reads: [] },
      { path: '/blog/docs/', isCollection: true, reads: ['tags'] },
    ],
    serving: [{ path: '/blog/', slugs: ['home'] }],
    opaque: [],
  });
});

test.each([
  { content_type: 'html' },
  { content_type: 'TEXT/HTML; charset=utf-8' },
  { template: ['page', 'post'] },
  { data: 'pages.a' },
])('a route that serves a post is understood with %j', (settings) => {
  expect(read({ routes: { '/x/': { template: 'post', data: 'post.a', ...settings } } })).toMatchObject({
    serving: [{ path: '/x/', slugs: ['a'] }],
    opaque: [],
  });
});

test.each([
  { content_type: 'application/html' },
  { content_type: ['html'] },
  { template: ['post', 'podcast'] },
  { template: undefined },
  { data: undefined },
  { data: 'tag.a' },
  { data: 'post' },
  { data: 'post.%s' },
  { data: { a: 'post.a', b: null } },
  { data: { a: { resource: 'posts', type: 'browse', slug: 'a' } } },
])('a route is not understood with %j', (settings) => {
  expect(read({ routes: { '/x/': { template: 'post', data: 'post.a', ...settings } } })).toMatchObject({
    serving: [],
    opaque: ['/x/'],
  });
});

test('a channel with a wildcard is not understood', () => {
  expect(read({ routes: { '/:any/': { controller: 'channel' } } }).opaque).toEqual(['/:any/']);
});

describe('the fields that a listing reads', () => {
  test('keep their names where a change reports them so', () => {
    const names = 'id uuid type page status created_at published_at featured title slug'.split(' ');
    expect(fieldsReadBy(names.map((name) => `${name}:1`).join('+'), undefined)).toEqual(names);
  });

  test.each([
    ['Tag:a,tags.slug:b', ['tags']],
    ['primary_tag.slug:a', ['primary_tag']],
    ['author:a,authors.id:b,primary_author:c,primary_authors:d', ['authors']],
    ['tiers.slug:a,visibility:paid', ['visibility']],
    ['title : a', ['title']],
    ["tag:'it\\'s title:x'+slug:[a,b:c]", ['tags', 'slug']],
    ['tagline:a', ['anything']],
    ['title.x:a', ['anything']],
    ['nothing', []],
    [['tag:a'], ['anything']],
  ])('are, for the filter %j, %j', (filter, fields) => expect(fieldsReadBy(filter, null)).toEqual(fields));

  test.each([
    ['featured desc,title asc,  slug', ['featured', 'title', 'slug']],
    ['updated_at desc', ['anything']],
    [5, ['anything']],
  ])('are, for the order %j, %j', (order, fields) => expect(fieldsReadBy('', order)).toEqual(fields));
});
