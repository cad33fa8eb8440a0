import type { Archive, EntryState } from '../webhook/change.js';
import type { Routes } from './routes.js';

const HOUR = 3_600_000;
/** Ghost's own limit. */
const MAX_SLUG = 191;
const SITE_FILES = [
  'sitemap.xml',
  'sitemap-posts.xml',
  'sitemap-pages.xml',
  'sitemap-tags.xml',
  'sitemap-authors.xml',
  'llms.txt',
  'llms-full.txt',
];

export function pathOf(url: string | undefined): string | undefined {
  return url === undefined ? undefined : new URL(url).pathname;
}

/** A slug as it stands in a path. The round trip replaces lone surrogates, which cannot be encoded. */
export function encodeSlug(slug: string): string {
  return encodeURIComponent(Buffer.from(slug.slice(0, MAX_SLUG)).toString());
}

/** A path from routes.yaml, as a browser would ask for it. */
export function encodePath(path: string): string {
  return Buffer.from(path)
    .toString()
    .replace(/[^!-~]+|["<>`#]/g, encodeURIComponent);
}

/** Undefined if the routes have no such archives. */
export function archivePath({ route, slug, url }: Archive, home: string, routes: Routes): string | undefined {
  if (!routes.exact) return pathOf(url) ?? `${home}${route}/${encodeSlug(slug)}/`;
  const pattern = routes.archives[route];
  return pattern && encodePath(pattern.replace(/\{slug\}|:slug/g, () => encodeSlug(slug)));
}

export function markdownPath(path: string, home: string): string {
  return path === home || path === '/' ? `${home}index.md` : `${path.replace(/\/$/, '')}.md`;
}

/** The files that cover the whole site. */
export function siteFiles(home: string): string[] {
  return SITE_FILES.map((file) => home + file);
}

/** Each address that the permalink can give a post in this state. */
export function permalinkPaths(permalink: string, id: string, state: EntryState): string[] {
  const first = (route: Archive['route']): string | undefined =>
    state.archives.find((archive) => archive.route === route)?.slug;
  const days = /year|month|day/.test(permalink) ? daysOf(state.publishedAt) : [[]];
  // Ghost writes "all" for a post whose first tag is missing or internal.
  const tags = permalink.includes('primary_tag') ? [first('tag') ?? 'all', 'all'] : ['all'];
  const author = first('author');

  return days.flatMap(([year, month, day]) =>
    tags.map((tag) => {
      const values: Record<string, string | undefined> = {
        ...{ id, slug: state.slug, year, month, day },
        ...{ author, primary_author: author, primary_tag: tag },
      };
      const fill = (_: string, name: string): string =>
        encodeSlug((Object.hasOwn(values, name) && values[name]) || 'undefined');
      return encodePath(permalink.replace(/[{:](\w+)\}?/g, fill));
    }),
  );
}

/** Each day, as year, month and day, that the moment falls on in some time zone. */
export function daysOf(moment: string | undefined): string[][] {
  const time = Date.parse(moment ?? '');
  if (!(Math.abs(time) < 1e14)) return [];
  return [-12, 0, 14].map((offset) => new Date(time + offset * HOUR).toISOString().slice(0, 10).split('-'));
}
