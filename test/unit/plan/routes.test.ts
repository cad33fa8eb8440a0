import fc from 'fast-check';
import { plan } from '../../../src/plan/plan';
import { readRoutes } from '../../../src/plan/read-routes';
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
    'the post, 1 route, the home page, feeds, sitemaps, the Content API, its listings, 1 whole listing; expired: pages that show its card, pages that may gain it',
  );
});

test('no YAML makes reading or planning throw, or yields a key or path unfit for a request', () => {
  const path = fc.string({ unit: 'binary' }).map((text) => `/${text}/`);
  const names = fc.constantFrom(
    'controller',
    'data',
    'template',
    'filter',
    'order',
    'permalink',
    'content_type',
  );
  const settings = fc.oneof(
    fc.jsonValue(),
    fc.dictionary(names, fc.oneof(fc.jsonValue(), path, fc.constantFrom('channel', 'post.new', 'post'))),
  );
  const section = fc.oneof(fc.jsonValue(), fc.dictionary(path, settings));
  const ascii = (json) =>
    json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  fc.assert(
    fc.property(
      fc.record({ routes: section, collections: section, taxonomies: fc.record({ tag: path }) }),
      (file) => {
        const work = planFor(ascii(JSON.stringify(file)), { tags: [{ slug: 'a' }] });
        expect(
          [...work.purge, ...work.expire].filter((key) => !/^[a-z0-9%/._:=-]{1,700}$/.test(key)),
        ).toEqual([]);
        expect(work.paths.filter((each) => !/^\/[!-~]*$/.test(each))).toEqual([]);
      },
    ),
    { seed: 5, numRuns: 500 },
  );
});
