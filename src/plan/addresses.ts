// Builds the paths at which Ghost serves a post, an archive and the files that cover the whole site.
import type { Archive, EntryState } from '../webhook/change.js';
import type { Routes } from './routes.js';

const HOUR_MS = 3_600_000;
/** The site's time zone is not known. The westernmost zone, UTC and the easternmost cover every possible day. */
const UTC_OFFSETS_HOURS = [-12, 0, 14];
/** About 3,000 years from 1970. A date beyond this is damaged, and could make `toISOString` throw. */
const MAX_TIME_MS = 1e14;
/** Ghost's own limit. */
const MAX_SLUG_LENGTH = 191;
/** `{slug}`, or `:slug` as older routes files spell it. */
const PLACEHOLDER = /[{:](\w+)\}?/g;
const SITE_FILES = [
  'sitemap.xml',
  'sitemap-posts.xml',
  'sitemap-pages.xml',
  'sitemap-tags.xml',
  'sitemap-authors.xml',
  'llms.txt',
  'llms-full.txt',
];

/** What Ghost writes for `{primary_tag}` when a post's first tag is missing or internal. */
export const NO_PRIMARY_TAG = 'all';

/** A date's parts, as they stand in a path. */
export type CalendarDay = [year: string, month: string, day: string];

export function pathOf(url: string | undefined): string | undefined {
  return url === undefined ? undefined : new URL(url).pathname;
}

/** A slug as it stands in a path. */
export function encodeSlug(slug: string): string {
  return encodeURIComponent(withoutLoneSurrogates(slug.slice(0, MAX_SLUG_LENGTH)));
}

/** A path from routes.yaml, as a browser would ask for it. */
export function encodePath(path: string): string {
  return withoutLoneSurrogates(path).replace(/[^!-~]+|["<>`#]/g, encodeURIComponent);
}

/** `encodeURIComponent` throws on half a surrogate pair. A round trip through UTF-8 replaces each. */
function withoutLoneSurrogates(text: string): string {
  return Buffer.from(text).toString();
}

/** The path of a tag's or an author's archive. Undefined if the routes have no archives of that kind. */
export function archivePath({ route, slug, url }: Archive, home: string, routes: Routes): string | undefined {
  if (!routes.exact) return pathOf(url) ?? `${home}${route}/${encodeSlug(slug)}/`;
  const pattern = routes.archives[route];
  if (pattern === undefined) return undefined;
  return encodePath(pattern.replace(/\{slug\}|:slug/g, () => encodeSlug(slug)));
}

/** The path of a page's Markdown copy. */
export function markdownPath(path: string, home: string): string {
  if (path === home || path === '/') return `${home}index.md`;
  return `${path.replace(/\/$/, '')}.md`;
}

/** The paths of the sitemaps and of the `llms*.txt` files. */
export function siteFiles(home: string): string[] {
  return SITE_FILES.map((file) => home + file);
}

/** The slug of a post's first tag or first author. */
export function primarySlug(state: EntryState, route: Archive['route']): string | undefined {
  return state.archives.find((archive) => archive.route === route)?.slug;
}

/** Each path that a permalink, such as `/{year}/{slug}/`, can give a post in this state. A path may come twice. */
export function permalinkPaths(permalink: string, id: string, state: EntryState): string[] {
  const isDated = /year|month|day/.test(permalink);
  const days = isDated ? possibleDays(state.publishedAt) : [[]];
  // The change does not say whether the first tag is internal, so either may be in the path.
  const tags = [primarySlug(state, 'tag') ?? NO_PRIMARY_TAG, NO_PRIMARY_TAG];
  const author = primarySlug(state, 'author');

  return days.flatMap(([year, month, day]) =>
    tags.map((tag) =>
      fillPermalink(permalink, {
        id,
        slug: state.slug,
        year,
        month,
        day,
        author,
        primary_author: author,
        primary_tag: tag,
      }),
    ),
  );
}

/** A placeholder that has no value becomes the word "undefined", as it does in Ghost. */
function fillPermalink(permalink: string, values: Record<string, string | undefined>): string {
  const path = permalink.replace(PLACEHOLDER, (_, name: string) => {
    const value = Object.hasOwn(values, name) ? values[name] : undefined;
    return encodeSlug(value || 'undefined');
  });
  return encodePath(path);
}

/** Each day that a timestamp falls on in some time zone. None if the timestamp is missing or damaged. */
export function possibleDays(timestamp: string | undefined): CalendarDay[] {
  if (timestamp === undefined) return [];
  const time = Date.parse(timestamp);
  if (Number.isNaN(time) || Math.abs(time) >= MAX_TIME_MS) return [];
  return UTC_OFFSETS_HOURS.map((offset) => {
    const isoDate = new Date(time + offset * HOUR_MS).toISOString().slice(0, 10);
    return isoDate.split('-') as CalendarDay;
  });
}
