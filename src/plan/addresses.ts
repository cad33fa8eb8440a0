import type { Archive, EntryChange, EntryState } from '../webhook/change.js';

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

export function archivePath({ route, slug, url }: Archive, home: string): string {
  return pathOf(url) ?? `${home}${route}/${encodeSlug(slug)}/`;
}

export function markdownPath(path: string, home: string): string {
  return path === home || path === '/' ? `${home}index.md` : `${path.replace(/\/$/, '')}.md`;
}

/** The folders between the home page and a post, one of which is its collection's index. */
export function parentPaths(path: string, home: string): string[] {
  const parents: string[] = [];
  for (
    let end = path.indexOf('/', home.length);
    end !== -1 && end < path.length - 1;
    end = path.indexOf('/', end + 1)
  ) {
    parents.push(path.slice(0, end + 1));
  }
  return parents;
}

/** The listings with their feeds, and the files that cover the whole site. */
export function sharedPaths(home: string, listings: string[]): string[] {
  return [...listings.flatMap((path) => [path, `${path}rss/`]), ...SITE_FILES.map((file) => home + file)];
}

/** Its address, then those it may have had: Ghost gives no old URL, so the old values are put into the new one. */
export function ownPaths({ before, after }: EntryChange, home: string): string[] {
  const path = pathOf(after.url);
  if (!path) return [...new Set([after.slug, before.slug])].map((slug) => `${home}${encodeSlug(slug)}/`);

  let old = path.slice(home.length - 1);
  const at = old.lastIndexOf(after.slug);
  if (at !== -1) old = old.slice(0, at) + encodeSlug(before.slug) + old.slice(at + after.slug.length);
  for (const route of ['tag', 'author'] as const) {
    old = old.replace(`/${primary(after, route)}/`, () => `/${primary(before, route)}/`);
  }
  const dated = before.publishedAt === after.publishedAt ? [] : redate(old, before.publishedAt);
  return [...new Set([path, ...[old, ...dated].map((rest) => home.slice(0, -1) + rest)])];
}

/** Ghost puts "all" in the permalink of a post without tags. */
function primary(state: EntryState, route: Archive['route']): string {
  return encodeSlug(state.archives.find((archive) => archive.route === route)?.slug ?? 'all');
}

/** The site's time zone is not known, so this gives each day that the moment can fall on. */
function redate(path: string, publishedAt: string | undefined): string[] {
  const time = Date.parse(publishedAt ?? '');
  if (!(Math.abs(time) < 1e14)) return [];
  return [-12, 0, 14].map((offset) => {
    const parts = new Date(time + offset * HOUR).toISOString().slice(0, 10).split('-');
    return path.replace(/(?<=\/)\d{4}([/-]\d\d){0,2}(?=[/-])/, (date) =>
      date.replace(/\d+/g, () => parts.shift() ?? ''),
    );
  });
}
