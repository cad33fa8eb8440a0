import { range } from './net';

const TAGS = ['alpha', 'beta', 'gamma'];
const FILLER = 'Plain words fill this paragraph until it is longer than any excerpt. '.repeat(12);

export const storyHtml = (name, ending = 'The end.') =>
  `<p>Opening of ${name}. ${FILLER}</p><p>${FILLER}</p><p>${ending}</p>`;

/** The numbers of the stories: a count, or a list. */
export const storiesOf = (posts) => (Array.isArray(posts) ? posts : range(posts));

/** Those that the twenty actions name, and enough others for a second page of alpha and, with one more, a third of all. */
export const NAMED = [
  9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 21, 22, 23, 24, 27, 30, 33, 36, 39, 42, 58, 59, 60,
];

/** Posts story-1 (the oldest) and up, a day apart, in three tags; and the page that the menu links to. */
export async function seedSite(ghost, count = 60) {
  for (const slug of TAGS) await ghost.add('tags', { slug, name: slug.toUpperCase() });
  for (const n of storiesOf(count)) {
    await ghost.add('posts', {
      title: `Story ${n}`,
      slug: `story-${n}`,
      status: 'published',
      html: storyHtml(`story ${n}`),
      tags: [{ slug: TAGS[n % 3] }],
      published_at: new Date(Date.UTC(2024, 0, n, 12)).toISOString(),
    });
  }
  await ghost.add('pages', {
    title: 'About',
    slug: 'about',
    status: 'published',
    html: '<p>About this site.</p>',
  });
}

/** Every kind of address that the sample site has, or gets through one of the actions. */
export function sampleAddresses(ghost, count = 60) {
  // One more than there are, in any theme.
  const pages = Math.min(6, Math.ceil(storiesOf(count).length / 12) + 2);
  const listing = (path, pages) => [
    path,
    `${path}rss/`,
    ...range(pages - 1).map((n) => `${path}page/${n + 1}/`),
  ];
  return [
    ...storiesOf(count).map((n) => `story-${n}/`),
    ...[
      'fresh/',
      'moved/',
      'about/',
      'story-10/?ref=newsletter',
      'story-15/?x=1',
      'story-10.md',
      'story-15.md',
      'story-17.md',
      'story-60.md',
    ],
    ...listing('', pages),
    ...listing('author/owner/', pages),
    ...[...TAGS, 'delta', 'epsilon'].flatMap((tag) => listing(`tag/${tag}/`, 2)),
    ...['sitemap.xml', 'sitemap-posts.xml', 'sitemap-pages.xml', 'sitemap-tags.xml', 'sitemap-authors.xml'],
    ...['llms.txt', 'llms-full.txt', 'robots.txt', 'assets/built/screen.css'],
    ...['posts/?limit=100&include=tags&', 'posts/slug/story-15/?', 'tags/?include=count.posts&'].map(
      (path) => `ghost/api/content/${path}key=${ghost.contentKey}`,
    ),
  ].map((path) => ghost.site.pathname + path);
}
