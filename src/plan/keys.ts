// The names of keys. varnish/ghost/keys.vcl gives the same ones to stored objects and scopes them to the site.

/** Everything but uploads. */
export const SITE = 'site';
export const API = 'api';
/** What Portal reads from the Content API, which no post changes. The first edition of the VCL gives it API. */
export const PORTAL = 'portal';
/** Stored 404s. */
export const MISSING = 'missing';
/** What Ghost's scripts ask for on each page view, such as the announcement. */
export const VISITOR = 'visitor';
export const LLMS = 'llms';
export const SITEMAP = 'sitemap';
export const ARCHIVE_SITEMAPS = 'sitemap-archives';
export const FEEDS = 'feed';

/** Pages stored without link keys: all of them, those under /page/N/, and feeds. */
export const UNLINKED = 'unlinked';
export const UNLINKED_PAGED = 'unlinked-paged';
export const UNLINKED_FEEDS = 'unlinked-feed';

/** HTML pages stored with link keys: all of them, and those that are not posts. */
export const LINKED = 'linked';
export const LISTINGS = 'listing';

/** The keys that a stored page also has with a tick, the tenth of a second in which its render began. */
export const TICKED = [SITE, LINKED, UNLINKED];
export const TICK_MS = 100;
export const tickKey = (key: string, tick: number): string => `${key}:${tick}`;

/** The kind of a page that may have a template of its own, so that no other page stands for it. */
export const ONE_OF_A_KIND = 'other';

/** Where a link stands: on a listing, in a feed, on a post, or in a menu. */
export type LinkPlace = 'in' | 'feed' | 'card' | 'nav';

function clean(value: string): string {
  const encoded = value.replace(/[\u0080-\uffff]+/g, (run) =>
    Buffer.from(run).toString('hex').replace(/../g, '%$&'),
  );
  // The VCL stores no path this long, so the cut loses nothing and keeps a key within a header.
  return encoded
    .toLowerCase()
    .replace(/[^a-z0-9%/._-]/g, '_')
    .slice(0, 600);
}

/** Whether two addresses share their keys' scope: the VCL leaves out "www." and the port. */
export function sameHost(a: URL, b: URL): boolean {
  return a.hostname.replace(/^www\./, '') === b.hostname.replace(/^www\./, '');
}

/** A path's segments, with no file extension on the last. */
export function segmentsOf(path: string): string[] {
  return path
    .replace(/\.[a-z]+\/?$/i, '')
    .split('/')
    .filter(Boolean);
}

/** This path, with any query string. */
export const pathKey = (path: string): string => `=${clean(path)}`;

/** Pages with this segment anywhere in their path. */
export const segmentKey = (segment: string): string => `s:${clean(segment)}`;

/** Pages whose address may join this slug to other text: those that end in it, and those that have its last word. */
export const joinedSlugKeys = (slug: string): string[] => [
  `t:${clean(slug)}`,
  `w:${clean(slug.split(/[._-]/).at(-1) ?? '')}`,
];

/** Whatever a route with wildcards can match: pages with its last plain segment, or else all. */
export function patternKey(pattern: string): string {
  const plain = /[|(]/.test(pattern)
    ? undefined
    : segmentsOf(pattern).findLast((each) => /^[\w-]+$/.test(each));
  return plain ? segmentKey(plain) : SITE;
}

const listingName = (path: string): string => clean(segmentsOf(path).at(-1) ?? '');

/** The listing at this path and its further pages, where stored without link keys. */
export const unlinkedListingKey = (path: string): string => `u:${listingName(path)}`;

/** The further pages and the feed of the listing at this path, where stored with link keys. */
export const linkedListingKey = (path: string): string => `list:${listingName(path)}`;

/** The listing at this path with all its pages. Every change purges the feeds that have no link keys. */
export const listingKeys = (path: string): string[] => [
  pathKey(path),
  unlinkedListingKey(path),
  linkedListingKey(path),
];

/** Pages that link to an address with this segment. */
export const linkKey = (place: LinkPlace, segment: string): string => `${place}:${clean(segment)}`;

/** Pages that one template renders from like data, such as `post/tag/news`: see links/page-kinds.ts. */
export const likeKey = (kind: string): string => `like:${clean(kind)}`;
