// The names of keys. varnish/ghost/keys.vcl gives the same ones to stored objects and scopes them to the site.

/** Everything but uploads. */
export const SITE = 'site';
export const API = 'api';
/** What Portal reads from the Content API, which no post changes. The first edition of the VCL gives it API. */
export const PORTAL = 'portal';
/** Stored 404s. */
export const MISSING = 'missing';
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

/**
 * Where a link stands: on a listing, in a feed, on a post, or in a menu. `end` is any
 * link, by the last word of its address.
 */
export type LinkPlace = 'in' | 'feed' | 'card' | 'nav' | 'end';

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

/** Pages whose last segment ends in a hyphen and this. */
export const tailKey = (tail: string): string => `t:${clean(tail)}`;

/** The listing at this path and its further pages, where stored without link keys. */
export const unlinkedListingKey = (path: string): string => `u:${clean(segmentsOf(path).at(-1) ?? '')}`;

/** Pages that link to an address with this segment. */
export const linkKey = (place: LinkPlace, segment: string): string =>
  `${place}:${clean(place === 'end' ? segment.slice(segment.lastIndexOf('-') + 1) : segment)}`;
