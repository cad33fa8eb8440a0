import {
  archivePath,
  encodePath,
  encodeSlug,
  markdownPath,
  permalinkPaths,
  possibleDays,
} from '../../../src/plan/addresses';
import { guessCollections, guessOwnPaths } from '../../../src/plan/guess-addresses';
import { unknownRoutes } from '../../../src/plan/routes';
import { plan } from '../../../src/plan/plan';
import { readChange } from '../../../src/webhook/read-change';
import { postEvent } from '../../support/payloads';
import { NO_ROUTES, author, including, planFor, routesWith, startingWith, tag } from './changes';

const paths = (fields, home = '/') =>
  plan(readChange(postEvent('new', fields)), { home, cardPages: 'expire', listingPaths: [] }).paths;

test.each([
  ['a slug', { previous: { slug: 'old' } }, '/old/'],
  [
    'a slug that is also the folder',
    { url: 'http://blog.test/new/new/', previous: { slug: 'old' } },
    '/new/old/',
  ],
  ['a slug within a segment', { url: 'http://blog.test/2024-new/', previous: { slug: 'old' } }, '/2024-old/'],
  [
    'a primary tag',
    { url: 'http://blog.test/b/new/', tags: [{ slug: 'b' }], previous: { tags: [{ slug: 'a' }] } },
    '/a/new/',
  ],
  [
    'a first tag',
    { url: 'http://blog.test/b/new/', tags: [{ slug: 'b' }], previous: { tags: [] } },
    '/all/new/',
  ],
  [
    'an author',
    { url: 'http://blog.test/jo/new/', authors: [{ slug: 'jo' }], previous: { authors: [{ slug: 'al' }] } },
    '/al/new/',
  ],
  [
    'a date, in any time zone',
    { url: 'http://blog.test/2025/06/07/new/', previous: { published_at: '2023-12-31T23:00:00Z' } },
    '/2024/01/01/new/',
  ],
])('the old address is worked out after a change of %s', (_, fields, old) => {
  expect(paths(fields)).toContain(old);
});

test('in a subdirectory, with a /404/ address and a custom taxonomy', () => {
  const found = paths(
    { url: 'http://blog.test/blog/404/', tags: [{ slug: 'a', url: 'http://blog.test/blog/topic/a/' }] },
    '/blog/',
  );
  expect(found).toEqual(
    expect.arrayContaining([
      '/blog/new/',
      '/blog/new.md',
      '/blog/',
      '/blog/rss/',
      '/blog/topic/a/rss/',
      '/blog/sitemap.xml',
    ]),
  );
  expect(found.filter((path) => !path.startsWith('/blog/') || path.includes('404'))).toEqual([]);
});

describe('without the routes', () => {
  const guess = (path, before, home = '/') => {
    const state = { slug: 'new', publishedAt: '2025-06-07T00:00:00Z', archives: [] };
    const after = { ...state, url: path && `http://blog.test${path}` };
    return [...new Set(guessOwnPaths({ before: { ...state, ...before }, after }, home))];
  };

  test.each([
    ['/2025/new/', '/2023/new/'],
    ['/2025/06/new/', '/2023/02/new/'],
    ['/2025-06-07-new/', '/2023-02-10-new/'],
    ['/top-1000/20255/2025/new/', '/top-1000/20255/2023/new/'],
  ])('a redated post at %s may have been at %s', (path, old) => {
    expect(guess(path, { publishedAt: '2023-02-10T12:00:00Z' })).toContain(old);
  });

  test('a post that keeps its date and its slug has one address', () => {
    expect(guess('/2025/06/07/new/', {})).toEqual(['/2025/06/07/new/']);
  });

  test('an address without the slug in it outlasts a change of slug', () => {
    expect(guess('/id1/', { slug: 'old' })).toEqual(['/id1/']);
  });

  test("the site's subdirectory is never taken for a slug", () => {
    expect(guess('/new/id1/', { slug: 'old' }, '/new/')).toEqual(['/new/id1/']);
    expect(guess('/blog/new/', { slug: 'old' }, '/blog/')).toEqual(['/blog/new/', '/blog/old/']);
  });

  test('a post with no address is taken to be under the home page', () => {
    expect(guess(undefined, { slug: 'old' }, '/blog/')).toEqual(['/blog/new/', '/blog/old/']);
  });

  test('each folder above a post may be its collection', () => {
    expect(guessCollections('/blog/a/b/c/new/', '/blog/')).toEqual([
      '/blog/a/',
      '/blog/a/b/',
      '/blog/a/b/c/',
    ]);
    expect(planFor({ after: { url: 'http://blog.test/a/hello/' } }, NO_ROUTES).paths).toContain('/a/rss/');
  });

  test('the home page is a listing, even for a post with no address', () => {
    expect(planFor({ effect: 'removed' }, NO_ROUTES).purge).toContain('list:');
  });

  test("an archive is where Ghost says, or else at Ghost's default", () => {
    expect(archivePath(tag('a', 'http://blog.test/on/a/'), '/', unknownRoutes())).toBe('/on/a/');
    expect(archivePath(author('jo'), '/blog/', unknownRoutes())).toBe('/blog/author/jo/');
  });
});

describe('with the routes', () => {
  const filled = (permalink, fields = {}) => {
    const state = { slug: 'a', publishedAt: '2024-12-31T20:00:00Z', archives: [tag('t'), author('jo')] };
    return [...new Set(permalinkPaths(permalink, 'id1', { ...state, ...fields }))];
  };

  test.each([
    ['/{id}/:slug/', ['/id1/a/']],
    ['/{author}/{primary_author}/', ['/jo/jo/']],
    ['/{primary_tag}/', ['/t/', '/all/']],
    ['/{year}/{month}/{day}/', ['/2024/12/31/', '/2025/01/01/']],
    ['/{other}/{constructor}/', ['/undefined/undefined/']],
  ])('the permalink %s gives %j', (permalink, expected) => expect(filled(permalink)).toEqual(expected));

  test('a post with no tag is under "all"', () => {
    expect(filled('/{primary_tag}/', { archives: [] })).toEqual(['/all/']);
  });

  test('only a permalink with a date in it needs the date', () => {
    expect(filled('/{slug}/', { publishedAt: undefined })).toEqual(['/a/']);
    expect(filled('/{year}/{slug}/', { publishedAt: undefined })).toEqual([]);
  });

  test('a page is under the home page, whatever the permalinks of posts', () => {
    const routes = routesWith({ collections: { '/': { permalink: '/posts/{slug}/' } } });
    const found = planFor({ kind: 'page', effect: 'removed' }, { routes }).paths;
    expect(found).toContain('/hello/');
    expect(found).not.toContain('/posts/hello/');
  });

  test('the address that Ghost gives counts, even if no permalink gives it', () => {
    expect(planFor({ after: { url: 'http://blog.test/x/hello/' } }).paths).toEqual(
      including('/x/hello/', '/hello/'),
    );
  });

  test('an archive follows its taxonomy, and there is none without one', () => {
    const routes = routesWith({ taxonomies: { tag: '/on/:slug/' } });
    expect(archivePath(tag('é'), '/', routes)).toBe('/on/%C3%A9/');
    expect(startingWith('u:', planFor({ effect: 'body' }, { routes }).expire)).toEqual(['u:', 'u:news']);
  });
});

test('a moment falls on the days of the westernmost zone, of UTC and of the easternmost', () => {
  expect(possibleDays('2024-05-06T11:00:00Z').map((day) => day.join('-'))).toEqual([
    '2024-05-05',
    '2024-05-06',
    '2024-05-07',
  ]);
});

test.each([undefined, 'soon', '+275760-09-13T00:00:00Z'])('the damaged date %s falls on no day', (date) => {
  expect(possibleDays(date)).toEqual([]);
});

test.each([
  ['/blog/a/', '/blog/a.md'],
  ['/blog/', '/blog/index.md'],
  ['/', '/blog/index.md'],
])('the Markdown copy of %s is %s', (path, copy) => expect(markdownPath(path, '/blog/')).toBe(copy));

test('slugs and paths are encoded as a browser would send them, however damaged', () => {
  expect(encodeSlug('a/\ud800')).toBe('a%2F%EF%BF%BD');
  expect(encodeSlug('x'.repeat(500))).toHaveLength(191);
  expect(encodePath('/a b/😀#%20/')).toBe('/a%20b/%F0%9F%98%80%23%20/');
});
