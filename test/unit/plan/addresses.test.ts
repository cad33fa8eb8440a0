import { plan } from '../../../src/plan/plan';
import { readChange } from '../../../src/webhook/read-change';
import { postEvent } from '../../support/payloads';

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
