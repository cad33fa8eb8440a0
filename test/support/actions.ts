import { until } from './net';
import { storyHtml } from './sample-site';

const bulk = (ghost, slugs, action, meta) =>
  ghost.api('PUT', `posts/bulk/?filter=${encodeURIComponent(`slug:[${slugs}]`)}`, { bulk: { action, meta } });

const editEnding = (n) => (ghost) =>
  ghost.edit('posts', `story-${n}`, { html: storyHtml(`story ${n}`, 'A new last paragraph.') });

/**
 * Twenty things that editors do, to be run in this order on the sample site. `own` names the slugs
 * of a single-post action; `quiet` marks one that may cause no request to Ghost for another post,
 * and `withdrawsNothing` one that may expire the site where others purge it.
 */
export const ACTIONS = [
  {
    name: 'save-draft',
    own: ['fresh'],
    quiet: true,
    async run(ghost) {
      await ghost.add('posts', {
        title: 'Draft',
        slug: 'fresh',
        html: storyHtml('the fresh post'),
        tags: [{ slug: 'alpha' }],
      });
      await ghost.edit('posts', 'fresh', { title: 'Fresh' });
    },
  },
  { name: 'publish', own: ['fresh'], run: (ghost) => ghost.edit('posts', 'fresh', { status: 'published' }) },
  { name: 'edit-old-body', own: ['story-10'], quiet: true, run: editEnding(10) },
  { name: 'edit-new-body', own: ['story-60'], quiet: true, run: editEnding(60) },
  {
    name: 'edit-old-title',
    own: ['story-11'],
    run: (ghost) => ghost.edit('posts', 'story-11', { title: 'An old story, retitled' }),
  },
  {
    name: 'edit-new-title',
    own: ['story-59'],
    run: (ghost) => ghost.edit('posts', 'story-59', { title: 'A new story, retitled' }),
  },
  {
    name: 'edit-meta-title',
    own: ['story-12'],
    run: (ghost) => ghost.edit('posts', 'story-12', { meta_title: 'For search engines' }),
  },
  {
    name: 'change-slug',
    own: ['story-13', 'moved'],
    run: (ghost) => ghost.edit('posts', 'story-13', { slug: 'moved' }),
  },
  {
    name: 'change-tag',
    own: ['story-14'],
    run: (ghost) => ghost.edit('posts', 'story-14', { tags: [{ slug: 'alpha' }] }),
  },
  {
    name: 'make-paid',
    own: ['story-15'],
    run: (ghost) => ghost.edit('posts', 'story-15', { visibility: 'paid' }),
  },
  {
    name: 'unpublish',
    own: ['story-16'],
    run: (ghost) => ghost.edit('posts', 'story-16', { status: 'draft' }),
  },
  { name: 'delete-post', own: ['story-17'], run: (ghost) => ghost.remove('posts', 'story-17') },
  { name: 'delete-draft', page: [], quiet: true, run: (ghost) => ghost.remove('posts', 'story-16') },
  {
    name: 'edit-page',
    page: ['about'],
    run: (ghost) => ghost.edit('pages', 'about', { html: '<p>More about this site.</p>' }),
  },
  { name: 'rename-tag', run: (ghost) => ghost.edit('tags', 'beta', { name: 'Delta', slug: 'delta' }) },
  {
    name: 'bulk-make-paid',
    run: (ghost) => bulk(ghost, ['story-20', 'story-21', 'story-22'], 'access', { visibility: 'paid' }),
  },
  {
    name: 'bulk-add-tag',
    run: (ghost) => bulk(ghost, ['story-23', 'story-24'], 'addTag', { tags: [{ name: 'Epsilon' }] }),
  },
  {
    name: 'edit-author',
    withdrawsNothing: true,
    run: (ghost) => ghost.edit('users', 'owner', { name: 'Site Owner' }),
  },
  {
    name: 'edit-navigation',
    withdrawsNothing: true,
    run: (ghost) =>
      ghost.set({
        navigation: JSON.stringify([
          { label: 'Start', url: '/' },
          { label: 'Who', url: '/about/' },
        ]),
      }),
  },
  {
    name: 'switch-theme',
    async run(ghost) {
      const { themes } = await ghost.api('GET', 'themes/');
      await ghost.api(
        'PUT',
        `themes/${themes.find(({ active }) => active).name === 'casper' ? 'source' : 'casper'}/activate/`,
      );
    },
  },
];

export const EVERY_EVENT = [
  'site.changed',
  ...['post', 'page'].flatMap((kind) =>
    [
      'added',
      'edited',
      'deleted',
      'published',
      'published.edited',
      'unpublished',
      'scheduled',
      'unscheduled',
      'rescheduled',
      'tag.attached',
      'tag.detached',
    ].map((event) => `${kind}.${event}`),
  ),
  ...['added', 'edited', 'deleted'].map((event) => `tag.${event}`),
];

const post = (name, slug, fields, own = [slug]) => ({
  name,
  own,
  run: (ghost) => ghost.edit('posts', slug, fields),
});

/** What the twenty leave out. They need the first 14 posts of the sample site. */
export const MORE_ACTIONS = [
  post('feature', 'story-2', { featured: true }),
  post('retitle-featured', 'story-2', { title: 'Featured, and retitled' }),
  post('unfeature', 'story-2', { featured: false }),
  post('redate', 'story-3', { published_at: '2025-03-01T12:00:00.000Z' }),
  post('edit-opening', 'story-3', { html: storyHtml('a different tale') }),
  post('edit-reading-time', 'story-3', { html: storyHtml('a different tale', 'More words. '.repeat(400)) }),
  post('custom-excerpt', 'story-3', { custom_excerpt: 'In short.' }),
  post('new-tag', 'story-4', { tags: [{ name: 'Epsilon' }] }),
  post('empty-a-tag', 'story-4', { tags: [] }),
  post('move-and-rewrite', 'story-5', { slug: 'moved', html: storyHtml('story 5', 'Moved.') }, [
    'story-5',
    'moved',
  ]),
  post('rename-and-unpublish', 'moved', { slug: 'hidden', status: 'draft' }),
  {
    name: 'publish-at-once',
    own: ['story-5'],
    run: (ghost) =>
      ghost.add('posts', { title: 'Again', slug: 'story-5', status: 'published', html: storyHtml('five') }),
  },
  {
    name: 'scheduled-goes-live',
    own: ['fresh'],
    async run(ghost) {
      const published_at = new Date(Math.ceil(Date.now() / 1000) * 1000 + 3000).toISOString();
      await ghost.add('posts', {
        title: 'On time',
        slug: 'fresh',
        status: 'scheduled',
        published_at,
        html: storyHtml('a plan'),
      });
      await until(async () => (await ghost.find('posts', 'fresh')).status === 'published', 'the scheduler');
    },
  },
  {
    name: 'bulk-edit-beside-an-edit',
    // Ghost's log names the one post of this bulk edit, so the site need not be purged.
    own: ['story-7', 'story-8'],
    run: (ghost) =>
      Promise.all([bulk(ghost, ['story-7'], 'access', { visibility: 'members' }), editEnding(8)(ghost)]),
  },
  { name: 'bulk-delete', run: (ghost) => ghost.api('DELETE', 'posts/?filter=slug:[story-6,story-9]') },
  { name: 'delete-tag', run: (ghost) => ghost.remove('tags', 'gamma') },
  {
    name: 'move-and-rewrite-page',
    page: ['about', 'moved'],
    run: (ghost) => ghost.edit('pages', 'about', { slug: 'moved', html: '<p>Elsewhere.</p>' }),
  },
  { name: 'delete-page', page: ['moved'], run: (ghost) => ghost.remove('pages', 'moved') },
  {
    name: 'upload-redirects',
    run: (ghost) =>
      ghost.upload(
        'redirects/upload/',
        'redirects',
        'redirects.yaml',
        'text/yaml',
        '302:\n  /story-1/: /story-2/\n',
      ),
  },
  { name: 'go-private', run: (ghost) => ghost.set({ is_private: true, password: 'a-long-password' }) },
];
