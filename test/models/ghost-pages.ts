// The model Ghost's theme. Each page shows what a real theme's does: cards with links, and a count with none.
const PER_PAGE = 3;
export const API = '/ghost/api/content/posts/';
export const COMMENTS = '/members/api/comments/counts/';

export const published = ({ posts }) =>
  posts
    .filter(({ status }) => status === 'published')
    .sort((a, b) => b.published_at.localeCompare(a.published_at) || b.id.localeCompare(a.id));

/** The status, the type and the text of the page at this path. */
export function render(site, path) {
  const { url, settings, theme, themeFile, tags, comments } = site;
  const description = `${settings.description}, ${settings.members_signup_access}`;
  const style = `<link href="/screen.css?v=${site.major === 5 ? site.boots : 0}">`;
  const posts = published(site);
  const inTag = (tag) => posts.filter((post) => post.tags[0] === tag);
  const text = (post) => (post.visibility === 'public' ? post.html : 'For subscribers');
  const card = (post) =>
    `<a class="card" href="/${post.slug}/">${post.title}, ${post.visibility}, in ${post.tags[0].name}</a>`;
  const html = (bodyClass, content, head = '') => [
    200,
    'text/html',
    `<head>${style}${head}</head><body class="${bodyClass}"><p class="about">${description}</p>${content}<p class="theme">${theme}</p><p class="file">${themeFile}</p>${site.extra?.(path) ?? ''}</body>`,
  ];
  const map = (paths) => [200, 'text/xml', paths.map((each) => `<loc>${url}${each}</loc>`).join('')];
  const missing = [404, 'text/html', 'Not found'];

  const page = Number(path === '/' ? 1 : /^\/page\/(\d+)\/$/.exec(path)?.[1]);
  if (page) {
    const shown = posts.slice((page - 1) * PER_PAGE, page * PER_PAGE);
    return page > 1 && shown.length === 0
      ? missing
      : html(page > 1 ? 'paged' : 'home-template', shown.map(card).join(''));
  }
  const tag = tags.find(({ slug }) => path === `/tag/${slug}/`);
  if (tag) return inTag(tag).length > 0 ? html('tag-template', inTag(tag).map(card).join('')) : missing;
  const post = posts.find(({ slug }) => path === `/${slug}/`);
  if (post) {
    const newest = posts.filter((each) => each !== post).slice(0, 2);
    const count = site.showsCounts ? `<p class="count">${inTag(post.tags[0]).length}</p>` : '';
    // Some posts show another's text, with no link to it.
    const notice = post.tags[0].slug === 'gamma' && posts.includes(site.notice) ? text(site.notice) : '';
    return html(
      `post-template tag-${post.tags[0].slug}`,
      `<h1 class="title">${post.title}, in ${post.tags[0].name}, by ${post.author.name}</h1><div class="text">${text(post)}</div>${notice}${count}${newest.map(card).join('')}`,
      `<meta property="og:type" content="article"><title>${post.meta_title}</title>`,
    );
  }
  const item = (each) =>
    `<item><link>${url}${each.slug}/</link><title>${each.title}</title><text>${text(each)}</text></item>`;
  switch (path) {
    case '/rss/':
      return [200, 'application/rss+xml', `<about>${description}</about>${posts.map(item).join('')}`];
    case '/sitemap.xml':
      return map(['sitemap-pages.xml', 'sitemap-posts.xml', 'sitemap-tags.xml']);
    case '/sitemap-pages.xml':
      return map(['']).with(2, `<loc>${url}</loc><lastmod>${site.boots}</lastmod>`);
    case '/sitemap-posts.xml':
      return map(posts.filter((each) => !each.canonical_url).map(({ slug }) => `${slug}/`));
    case '/sitemap-tags.xml':
      return map(tags.filter((each) => inTag(each).length > 0).map(({ slug }) => `tag/${slug}/`));
    case API:
      return [
        200,
        'application/json',
        posts.map((each) => `${each.slug} ${each.title} ${text(each)}`).join(),
      ];
    case COMMENTS:
      return [200, 'application/json', `${comments}`];
    default:
      return missing;
  }
}
