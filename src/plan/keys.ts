// The names of keys. A key is a label on an object stored in Varnish, and a purge names the keys to remove.
// varnish/ghost/keys.vcl gives the same names to stored objects and scopes them to the site.
// Caches and outboxes hold these names, so none may be renamed.

/** Everything but uploads. */
export const SITE = 'site';
/** Answers of the Content API. */
export const API = 'api';
/** What Portal reads from the Content API, which no post changes. The first edition of the VCL labels it API. */
export const PORTAL = 'portal';
/** Stored 404s. */
export const MISSING = 'missing';
/** What Ghost's scripts ask for on each page view, such as the announcement. */
export const VISITOR = 'visitor';
/** `llms.txt` and `llms-full.txt`. */
export const LLMS = 'llms';
export const SITEMAP = 'sitemap';
/** The sitemaps of tags and of authors. */
export const ARCHIVE_SITEMAPS = 'sitemap-archives';
export const FEEDS = 'feed';

/** Every page stored without link keys, so that nothing is known of which posts it shows. */
export const UNLINKED = 'unlinked';
/** Pages under /page/N/ that are stored without link keys. */
export const UNLINKED_PAGED = 'unlinked-paged';
/** Feeds stored without link keys. */
export const UNLINKED_FEEDS = 'unlinked-feed';

/** Every HTML page stored with link keys. */
export const LINKED = 'linked';
/** HTML pages stored with link keys, other than posts. */
export const LISTINGS = 'listing';

/**
 * A stored page has each of these keys a second time with a tick: the tenth of a second in which its render began.
 * By the ticks, the repeat of a purge spares the pages that have been fetched since.
 */
export const TICKED = [SITE, LINKED, UNLINKED];
export const TICK_MS = 100;
export const tickKey = (key: string, tick: number): string => `${key}:${tick}`;

/** The kind of a page that may have a template of its own, so that no other page stands for it. */
export const ONE_OF_A_KIND = 'other';

/** Where a link stands: on a listing (`in`), in a feed, on a post (`card`), or in a menu (`nav`). */
export type LinkPlace = 'in' | 'feed' | 'card' | 'nav';

/** The VCL stores no path this long, so a cut here loses nothing and keeps a key within a header. */
const MAX_KEY_TEXT = 600;

/** Spells a path or a segment as the VCL does in a key: percent-encoded, in lower case, with `_` for odd characters. */
function keyText(text: string): string {
  return text
    .replace(/[\u0080-\uffff]+/g, percentEncode)
    .toLowerCase()
    .replace(/[^a-z0-9%/._-]/g, '_')
    .slice(0, MAX_KEY_TEXT);
}

/** Unlike `encodeURIComponent`, this does not throw on half a surrogate pair. */
function percentEncode(text: string): string {
  return Buffer.from(text).toString('hex').replace(/../g, '%$&');
}

/** Whether two URLs share their keys' scope. The VCL leaves "www." and the port out of the scope. */
export function sameHost(a: URL, b: URL): boolean {
  const scopeOf = ({ hostname }: URL): string => hostname.replace(/^www\./, '');
  return scopeOf(a) === scopeOf(b);
}

/** A path's segments, with no file extension on the last. */
export function segmentsOf(path: string): string[] {
  return path
    .replace(/\.[a-z]+\/?$/i, '')
    .split('/')
    .filter(Boolean);
}

/** The last of a path's segments. Empty for the root. */
export const lastSegment = (path: string): string => segmentsOf(path).at(-1) ?? '';

/** The page at this path, with any query string. */
export const pathKey = (path: string): string => `=${keyText(path)}`;

/** Pages with this segment anywhere in their path. */
export const segmentKey = (segment: string): string => `s:${keyText(segment)}`;

/**
 * Pages whose path may join this slug to other text, as `/{year}-{slug}/` and `/{slug}-{year}/` do:
 * the paths that end in the slug (`t:`), and the paths that hold the slug's last word (`w:`).
 */
export function joinedSlugKeys(slug: string): string[] {
  const lastWord = slug.split(/[._-]/).at(-1) ?? '';
  return [`t:${keyText(slug)}`, `w:${keyText(lastWord)}`];
}

/** Whatever a route with wildcards can match: the pages with its last plain segment, or else the whole site. */
export function patternKey(pattern: string): string {
  // A segment within a group or an alternative need not be in the path at all.
  if (/[|(]/.test(pattern)) return SITE;
  const plainSegment = segmentsOf(pattern).findLast((segment) => /^[\w-]+$/.test(segment));
  return plainSegment ? segmentKey(plainSegment) : SITE;
}

/** The listing at this path and its further pages, where stored without link keys. */
export const unlinkedListingKey = (path: string): string => `u:${keyText(lastSegment(path))}`;

/** The further pages and the feed of the listing at this path, where stored with link keys. */
export const linkedListingKey = (path: string): string => `list:${keyText(lastSegment(path))}`;

/** The listing at this path with all its pages. A feed without link keys is left out, as every change purges those. */
export const listingKeys = (path: string): string[] => [
  pathKey(path),
  unlinkedListingKey(path),
  linkedListingKey(path),
];

/** Pages that have, in this place, a link to a path with this segment. */
export const linkKey = (place: LinkPlace, segment: string): string => `${place}:${keyText(segment)}`;

/** Pages that have a paragraph with this fingerprint: see paragraphs.ts. */
export const textKey = (fingerprint: string): string => `text:${fingerprint}`;

/** Pages that have too many paragraphs for a key each. */
export const ANY_TEXT = textKey('any');

/** Pages that one template renders from like data, such as `post/tag/news`: see proxy/page-kinds.ts. */
export const likeKey = (kind: string): string => `like:${keyText(kind)}`;
