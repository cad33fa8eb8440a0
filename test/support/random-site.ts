import fc from 'fast-check';
import { range } from './net';
import { storyHtml } from './sample-site';

const TAGS = ['alpha', 'beta', 'gamma', 'delta'];
const FILTERS = [
  'tag:alpha',
  'tag:-beta',
  'primary_tag:gamma',
  'featured:true',
  'visibility:public',
  'tags:[alpha,beta]+featured:false',
  "title:~'a'",
];
const ORDERS = [
  undefined,
  'title asc',
  'slug desc',
  'published_at asc',
  'featured desc, published_at desc',
  'updated_at desc, id asc',
];
const PERMALINKS = [
  '{slug}/',
  '{year}/{month}/{day}/{slug}/',
  '{slug}-{year}/',
  '{primary_tag}/{slug}/',
  '{primary_author}/{slug}/',
  'n/{id}/',
];

/** Picks from lists, the same way for the same seed. */
export function picker(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  return (list) => list[numbers.pop() % list.length];
}

/** A routes.yaml for the theme "busy", and the paths of its listings and other routes. */
export function randomRoutes(pick, slugs) {
  const listing = () => ({
    order: pick(ORDERS),
    limit: pick([undefined, 3]),
    rss: pick([undefined, undefined, false]),
  });
  const collection = (path, filter) => [
    path,
    { permalink: pick([path, '/']) + pick(PERMALINKS), template: 'index', filter, ...listing() },
  ];
  const routes = {
    '/pinned/post/': { template: 'post', data: `post.${pick(slugs)}` },
    '/who/': { template: 'page', data: 'page.about' },
    '/everything/': {
      template: 'everything',
      content_type: pick(['text/plain', 'application/json', undefined]),
    },
    '/picked/': { controller: 'channel', filter: pick(FILTERS), ...listing() },
    '/sorted/': { controller: 'channel', ...listing(), data: pick([undefined, 'page.about']) },
  };
  const collections = Object.fromEntries([
    ...(pick([true, false]) ? [collection('/first/', pick(FILTERS))] : []),
    collection(pick(['/', '/', '/posts/']), pick([undefined, undefined, pick(FILTERS)])),
  ]);
  const taxonomies = pick([
    { tag: '/tag/{slug}/', author: '/author/{slug}/' },
    { tag: '/on-{slug}/', author: '/by/{slug}/posts/' },
  ]);
  const archives = [
    ...TAGS.map((slug) => taxonomies.tag.replace('{slug}', slug)),
    taxonomies.author.replace('{slug}', 'owner'),
  ];
  const listings = ['/picked/', '/sorted/', ...Object.keys(collections), ...archives];
  return {
    // JSON is YAML too.
    yaml: JSON.stringify({ routes, collections, taxonomies }),
    paths: [
      '/',
      ...Object.keys(routes),
      ...listings.flatMap((path) => [path, `${path}rss/`, ...range(3).map((n) => `${path}page/${n + 1}/`)]),
    ],
  };
}

/** One edit, to one of these posts or to the page. */
export function randomEdit(pick, posts, count) {
  const { slug, status } = pick(posts);
  const word = `${pick(['Ant', 'Moth', 'Yak', 'Zebu'])} ${count}`;
  const edit = (name, fields) => ({
    name: `${name} ${slug}`,
    run: (ghost) => ghost.edit('posts', slug, fields),
  });
  if (status !== 'published') return edit('publish', { status: 'published' });
  return pick([
    edit('retitle', { title: word }),
    edit('retitle', { title: word }),
    edit('rewrite the end of', { html: storyHtml(slug.replace('-', ' '), word) }),
    edit('rewrite', { html: storyHtml(word) }),
    edit('move', { slug: `moved-${count}` }),
    edit('retag', { tags: [{ slug: pick(TAGS) }] }),
    edit('redate', {
      published_at: new Date(Date.UTC(pick([2023, 2024]), 0, pick(range(28)), 23, 0, count)).toISOString(),
    }),
    edit('feature', { featured: pick([true, true, false]) }),
    edit('paywall', { visibility: pick(['paid', 'members', 'public']) }),
    edit('unpublish', { status: 'draft' }),
    {
      name: `delete ${slug}`,
      run: (ghost) =>
        posts.length > 10
          ? ghost.remove('posts', slug)
          : ghost.add('posts', { title: word, status: 'published' }),
    },
    {
      name: 'edit the page',
      run: (ghost) => ghost.edit('pages', 'about', { title: word, html: `<p>${word}</p>` }),
    },
  ]);
}
