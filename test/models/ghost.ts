// A model of Ghost: its pages, its records and its webhooks. test/contract/ghost.test.ts holds it to the real one.
import { range } from '../support/net';
import { storyHtml } from '../support/sample-site';
import { published, render } from './ghost-pages';

const ROUTES =
  'collections:\n  /:\n    permalink: /{slug}/\ntaxonomies:\n  tag: /tag/{slug}/\n  author: /author/{slug}/\n';
const second = () => new Date(Math.floor(Date.now() / 1000) * 1000).toISOString();

/** It is edited as test/support/ghost.ts edits the real one. `send` is given each request's webhooks, in order. */
export function modelGhost({
  major = 6,
  url = 'http://blog.test/',
  posts = 5,
  showsCounts = false,
  showsText = false,
  send,
}) {
  let ids = 0;
  // Ghost's ids end in a counter, which other work moves on between two requests.
  const newId = () => (ids += 2).toString(16).padStart(24, '0');
  const tags = ['alpha', 'beta', 'gamma'].map((slug) => ({ id: newId(), slug, name: slug.toUpperCase() }));
  const site = {
    url,
    tags,
    posts: [],
    settings: { description: 'About', members_signup_access: 'all', shared_views: '[]' },
    theme: 'source',
    themeFile: 'as shipped',
    comments: 0,
    boots: 0,
    major,
    routes: ROUTES,
    staff: [{ id: 'owner', slug: 'owner', name: 'Owner' }],
    tier: { name: 'Gold', updated_at: 'as made' },
    showsCounts,
  };
  const actions = [];
  const log = (resource_type, event, resource_id = null, context = undefined) =>
    actions.push({ id: newId(), resource_type, event, resource_id, context, created_at: second() });
  const tagsOf = (wanted) => wanted.map(({ slug }) => tags.find((tag) => tag.slug === slug));
  const create = (fields) => {
    const id = newId();
    const dates = { updated_at: second(), published_at: fields.status === 'published' ? second() : null };
    const post = {
      id,
      uuid: `uuid-${id}`,
      status: 'draft',
      visibility: 'public',
      featured: false,
      meta_title: null,
      author: site.staff[0],
    };
    site.posts.push(Object.assign(post, dates, fields, { tags: tagsOf(fields.tags) }));
    log('post', 'added', id);
    return post;
  };
  for (const n of range(posts)) {
    const published_at = new Date(Date.UTC(2024, 0, n, 12)).toISOString();
    create({
      title: `Story ${n}`,
      slug: `story-${n}`,
      status: 'published',
      html: storyHtml(`story ${n}`),
      tags: [tags[n % 3]],
      published_at,
      updated_at: published_at,
    });
  }

  site.notice = showsText ? site.posts[0] : undefined;

  const shown = ({ tags, author, html, ...post }) => {
    const plaintext = html.replace(/<\/p>/g, '\n\n').replace(/<p>/g, '');
    return {
      ...{ ...post, html, plaintext, excerpt: plaintext.slice(0, 500), reading_time: 1 },
      url: post.status === 'published' ? `${url}${post.slug}/` : `${url}p/${'0'.repeat(36)}/`,
      tags: tags.map(({ slug }) => ({ slug, url: `${url}tag/${slug}/` })),
      authors: [{ slug: author.slug, url: `${url}author/${author.slug}/` }],
    };
  };
  /** The events are those that "setup" registers. */
  function announce(event = undefined, post = undefined, isPublic = true) {
    const delivery = (name, body) => ({
      event: name,
      version: `v${major}.0`,
      body: major === 6 ? { event: name, ...body } : body,
    });
    const own = event ? [delivery(event, { post })] : [];
    const changed = isPublic ? [delivery('site.changed', {})] : [];
    send(major === 6 ? [...changed, ...own] : [...own, ...changed]);
  }
  const find = (resource, slug) => site[resource].find((each) => each.slug === slug);

  function editPost(post, fields) {
    const before = shown(post);
    Object.assign(post, fields, fields.tags && { tags: tagsOf(fields.tags) });
    if (post.status === 'published') post.published_at ??= second();
    // Tags and SEO fields are in tables of their own.
    if (Object.keys(fields).some((field) => !['tags', 'meta_title'].includes(field)))
      post.updated_at = second();
    const current = shown(post);
    const previous = Object.fromEntries(
      Object.entries(before).filter(
        ([field, value]) =>
          !['url', 'meta_title', 'excerpt'].includes(field) &&
          JSON.stringify(value) !== JSON.stringify(current[field]),
      ),
    );
    log('post', 'edited', post.id);
    const [was, is] = [before, post].map(({ status }) => status === 'published');
    if (was || is)
      announce(`post.${was && is ? 'published.edited' : is ? 'published' : 'unpublished'}`, {
        current,
        previous,
      });
  }

  function entries({ filter = '', order, fields, limit }) {
    const named = (field) =>
      new RegExp(`(?:^|\\+)${field}([^+]*)`).exec(filter)?.[1].match(/(?<=')[\w :-]+(?=')/g);
    const time = (text) => `${text.replace(' ', 'T')}.000Z`;
    const tests = {
      "id:(?=[['])": (post, wanted) => wanted.includes(post.id),
      'id:-': (post, [id]) => post.id !== id,
      'id:>': (post, [id]) => post.id > id,
      'tags.slug:': (post, wanted) => wanted.includes(post.tags[0].slug),
      'published_at:>=': (post, [at]) => post.published_at >= time(at),
      'published_at:<=': (post, [at]) => post.published_at <= time(at),
      'updated_at:>=': (post, [at]) => post.updated_at >= time(at),
    };
    let found = published(site).filter((post) => !filter.includes('canonical_url') || post.canonical_url);
    for (const [field, test] of Object.entries(tests)) {
      const wanted = named(field);
      if (wanted) found = found.filter((post) => test(post, wanted));
    }
    const [by, direction] = (order ?? 'id asc').split(' ');
    found.sort((a, b) => a[by].localeCompare(b[by]) * (direction === 'asc' ? 1 : -1));
    const kept = [...fields.split(','), 'tags', 'authors'];
    const items = found
      .slice(0, limit ?? 15)
      .map(shown)
      .map((post) => Object.fromEntries(kept.map((field) => [field, post[field] ?? null])));
    return { posts: items, meta: { pagination: { total: found.length } } };
  }

  const records = {
    'actions/'({ filter, limit }) {
      const found = actions.filter(({ id }) => id >= (/'(\w+)'/.exec(filter)?.[1] ?? '')).reverse();
      return {
        actions: filter ? found : found.slice(0, limit),
        meta: { pagination: { next: null, total: found.length } },
      };
    },
    'posts/': entries,
    'pages/': () => ({ pages: [], meta: { pagination: { total: 0 } } }),
    'settings/': () => ({ settings: Object.entries(site.settings).map(([key, value]) => ({ key, value })) }),
    'tags/': ({ filter }) => ({
      tags: tags.filter(({ id }) => filter.includes(id)).map((tag) => ({ ...tag, visibility: 'public' })),
    }),
    'settings/routes/yaml/': () => site.routes,
    'users/': () => ({ users: structuredClone(site.staff) }),
    'tiers/': () => ({ tiers: [site.tier] }),
    'newsletters/': () => ({ newsletters: [] }),
    'site/': () => ({ site: { url: site.url, version: `${major}.0` } }),
    'config/': () => ({ config: { version: major } }),
  };

  return {
    site,
    add(resource, fields) {
      if (resource === 'tags') {
        log(
          'tag',
          'added',
          tags[tags.push({ id: newId(), slug: fields.name.toLowerCase(), ...fields }) - 1].id,
        );
        return announce();
      }
      const post = create(fields);
      if (post.status === 'published') announce('post.published', { current: shown(post), previous: {} });
    },
    edit(resource, slug, fields) {
      if (resource === 'posts') return editPost(find(resource, slug), fields);
      if (resource === 'users') {
        log(
          'user',
          'edited',
          Object.assign(
            site.staff.find((each) => each.slug === slug),
            fields,
          ).id,
        );
        return announce(undefined, undefined, !fields.accessibility);
      }
      log('tag', 'edited', Object.assign(find(resource, slug), fields).id);
      announce();
    },
    remove(_, slug) {
      const [post] = site.posts.splice(site.posts.indexOf(find('posts', slug)), 1);
      log('post', 'deleted', post.id);
      const payload = { current: {}, previous: { ...shown(post), url: undefined } };
      if (post.status === 'published') announce('post.unpublished', payload);
      else if (major === 5) announce('post.deleted', payload);
      else if (post.status === 'scheduled') announce();
    },
    set(values) {
      Object.assign(site.settings, values);
      for (const key of Object.keys(values)) log('setting', 'edited', newId(), JSON.stringify({ key }));
      announce();
    },
    /** The log names the post if there is only one. */
    bulk(slugs, action, meta) {
      const chosen = slugs.map((slug) => find('posts', slug));
      const { fields, name } = {
        access: { fields: meta },
        feature: { fields: { featured: true }, name: 'featured' },
        unfeature: { fields: { featured: false }, name: 'unfeatured' },
        unpublish: { fields: { status: 'draft' }, name: 'unpublished' },
      }[action];
      for (const post of chosen) Object.assign(post, fields);
      log('post', 'edited', chosen.length === 1 ? chosen[0].id : null, JSON.stringify({ action_name: name }));
      announce();
    },
    /** As with redirects and a theme's own settings, which leave no trace in the records. */
    changeUnlogged(theme) {
      site.theme = theme;
      announce();
    },
    deleteLabel() {
      log('label', 'deleted', newId());
      announce();
    },
    restart() {
      site.tier = { ...site.tier, updated_at: `as of start ${++site.boots}` };
    },
    /** The scheduler logs nothing. */
    publishScheduled(slug) {
      editPost(find('posts', slug), { status: 'published', published_at: second() });
      actions.pop();
    },
    answer(path, query) {
      const question = records[path.replace('/ghost/api/admin/', '')];
      const headers = { 'x-powered-by': 'Express' };
      if (question) return { status: 200, headers, data: question(query) };
      const [status, type, data] = render(site, path);
      return { status, data, headers: { ...headers, 'content-type': type, etag: `W/"${data}"` } };
    },
  };
}
