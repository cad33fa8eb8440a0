import { storyHtml } from './sample-site';

const bulk = (ghost, slugs, action, meta) =>
  ghost.api('PUT', `posts/bulk/?filter=${encodeURIComponent(`slug:[${slugs}]`)}`, { bulk: { action, meta } });

const editEnding = (n) => (ghost) =>
  ghost.edit('posts', `story-${n}`, { html: storyHtml(`story ${n}`, 'A new last paragraph.') });

/**
 * Twenty things that editors do, to be run in this order on the sample site. `own` names the slugs
 * of a single-post action; `quiet` marks one that may cause no request to Ghost for another post.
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
  { name: 'edit-author', run: (ghost) => ghost.edit('users', 'owner', { name: 'Site Owner' }) },
  {
    name: 'edit-navigation',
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
