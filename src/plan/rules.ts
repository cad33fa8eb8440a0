// One function for each row of the table in docs/purging.md, in its order. "It" is the changed post or page.
import { encodePath, markdownPath, siteFiles } from './addresses.js';
import * as keys from './keys.js';
import { isPattern } from './routes.js';
import type { Subject } from './subject.js';

/** Some pages, and what becomes of them. */
export interface Target {
  /** `card` stands for whatever the setting CARD_PAGES says. */
  action: 'purge' | 'expire' | 'card';
  /** The pages in the operator's words, for the log. Undefined leaves them out of the log. */
  name: string | undefined;
  keys: string[];
  /** The same pages, for a VCL that knows no keys. A `card` target has none. */
  paths?: string[];
  /** Expiring is enough even for a change that was found late. */
  mayWait?: boolean;
}

type Rule = (subject: Subject) => Target[];

function purge(name: string | undefined, keys: string[], paths?: string[]): Target {
  return { action: 'purge', name, keys, paths };
}

function expire(name: string, keys: string[], paths: string[]): Target {
  return { action: 'expire', name, keys, paths };
}

function cardPages(name: string, keys: string[]): Target {
  return { action: 'card', name, keys };
}

/** Such as "2 routes". Undefined for none. */
function counted(items: unknown[], noun: string): string | undefined {
  if (items.length === 0) return undefined;
  return items.length === 1 ? `1 ${noun}` : `${items.length} ${noun}s`;
}

const feedOf = (path: string): string => `${path}rss/`;
const withFeeds = (paths: string[]): string[] => paths.flatMap((path) => [path, feedOf(path)]);

/** The keys of the pages that link to the post from this place. */
const linksFrom = (place: keys.LinkPlace, { linkSegments }: Subject): string[] =>
  linkSegments.map((segment) => keys.linkKey(place, segment));

const thePostItself: Rule = ({ change, paths, segments, isPathUncertain, home }) => {
  const found = segments.map(keys.segmentKey);
  if (isPathUncertain) found.push(...segments.flatMap(keys.joinedSlugKeys));
  // A 404 may be stored at the post's new path.
  found.push(keys.MISSING);
  const withCopies = paths.flatMap((path) => [path, markdownPath(path, home)]);
  return [purge(`the ${change.kind}`, found, withCopies)];
};

const routesThatServeIt: Rule = ({ change: { before, after }, routes, home }) => {
  const paths = routes.serving
    .filter(({ slugs }) => slugs.includes(before.slug) || slugs.includes(after.slug))
    .map(({ path }) => encodePath(path));
  const copies = paths.map((path) => markdownPath(path, home));
  const found = [...paths.flatMap(keys.listingKeys), ...copies.map(keys.pathKey)];
  return [purge(counted(paths, 'route'), found, [...withFeeds(paths), ...copies])];
};

const whatCarriesEveryPost: Rule = (subject) => {
  const { home, listings } = subject;
  return [
    purge('the home page', [keys.pathKey(home)], [home]),
    purge('feeds', [...linksFrom('feed', subject), keys.UNLINKED_FEEDS], [home, ...listings].map(feedOf)),
    purge('sitemaps', [keys.SITEMAP, keys.LLMS], siteFiles(home)),
    purge('the Content API', [keys.API]),
  ];
};

const routesNotUnderstood: Rule = ({ routes: { opaque } }) => {
  const patterns = opaque.filter(isPattern);
  const paths = opaque.filter((path) => !isPattern(path)).map(encodePath);
  const found = [...paths.flatMap(keys.listingKeys), ...patterns.map(keys.patternKey)];
  return [purge(counted(opaque, 'custom route'), found, withFeeds(paths))];
};

const listingsThatShowIt: Rule = (subject) => {
  const { change, listings, routes, home } = subject;
  const found = [...linksFrom('in', subject), ...[home, ...listings].map(keys.unlinkedListingKey)];
  // Only a body edit may wait. Any other change may withdraw what a listing shows, such as text that is now paid.
  if (change.effect === 'body') return [expire('its listings', found, listings)];
  // Without the routes, any /page/N/ may belong to a listing that shows the post.
  if (change.kind === 'post' && !routes.exact) found.push(keys.UNLINKED_PAGED);
  return [purge('its listings', found, listings)];
};

const listingsThatShift: Rule = ({ change: { effect, before, after }, shiftingListings, routes }) => {
  const found = shiftingListings.flatMap(keys.listingKeys);
  // An archive is in the sitemap only while it has a post.
  if (effect === 'listed' || effect === 'retagged' || effect === 'removed') found.push(keys.ARCHIVE_SITEMAPS);
  if (shiftingListings.length > 0 && !routes.exact) {
    // Without the routes, listings are found by the segments that their paths are likely to have.
    const archiveSlugs = [...after.archives, ...before.archives].map(({ slug }) => slug);
    found.push(keys.FEEDS, ...['rss', 'page', ...archiveSlugs].map(keys.segmentKey));
  }
  return [purge(counted(shiftingListings, 'whole listing'), found, withFeeds(shiftingListings))];
};

const listingsNotKnown: Rule = ({ change: { kind, lacksArchives } }) => {
  if (kind === 'page' || !lacksArchives) return [];
  return [purge('every listing', [keys.FEEDS, keys.LISTINGS, keys.UNLINKED])];
};

function mayWithdrawText({ effect, after }: Subject['change']): boolean {
  return effect === 'removed' || (effect === 'access' && after.visibility !== 'public');
}

/** A theme may show its text anywhere, with no link to it. Such pages are found by its first paragraph. */
const pagesThatShowItsText: Rule = ({ change, hasLinkKeys }) => {
  const { kind, effect, before, after } = change;
  // An entry that an earlier release has recorded lacks its opening, which few edits change.
  const opening = before.opening ?? after.opening;
  // Pages that are about to gain text from behind a paywall may have had none of it.
  const mayBeOpened = effect === 'access' && before.visibility !== 'public';
  const found = opening ? [keys.textKey(opening), keys.ANY_TEXT] : [keys.ANY_TEXT];
  if (hasLinkKeys) found.push(keys.UNLINKED);
  const recognised = cardPages('pages that show its text', found);

  const everyPage = opening === '' || mayBeOpened ? [keys.LINKED] : [];
  // With link keys off, every page is too much for each typo in a post. But pages are seldom edited.
  if (!hasLinkKeys && kind === 'page') everyPage.push(keys.UNLINKED);
  if (everyPage.length === 0) return [recognised];
  // Emptying the cache is an outage. Only a text that is withdrawn, and that no key finds, is worth it.
  const mayWait = opening !== '' || !mayWithdrawText(change);
  return [recognised, { ...cardPages('pages that may show its text', everyPage), mayWait }];
};

const pagesThatShowItsCard: Rule = (subject) => {
  const { kind, effect, renamed } = subject.change;
  if (effect === 'body') return [];
  const found = [keys.UNLINKED, ...linksFrom('card', subject)];
  // A menu shows a page's title at most, but a theme may put a post's whole card in a <nav>.
  if (kind === 'post' || renamed || effect === 'removed') found.push(...linksFrom('nav', subject));
  // Without the removed post's path, there is no telling which links led to it.
  if (effect === 'removed' && subject.isPathUncertain) found.push(keys.LINKED);
  return [cardPages('pages that show its card', found)];
};

/**
 * These pages do not link to the post yet, so no link key finds them. Only a newly listed post reaches all of them.
 * After other changes, a spot check (audit/spot-check.ts) finds out whether the theme has a list that gained it.
 */
const pagesThatMayGainItsCard: Rule = ({ change: { effect, kind }, routes }) => {
  const found: string[] = [];
  if (effect === 'listed') found.push(keys.LINKED);
  if (effect !== 'body') found.push(keys.likeKey(keys.ONE_OF_A_KIND));
  // Without the routes, any route may load a page through `data:`, or list posts by any field of a card.
  if (!routes.exact && (kind === 'page' || effect !== 'body')) found.push(keys.LISTINGS);
  return found.length > 0 ? [cardPages('pages that may gain it', found)] : [];
};

export const RULES = [
  thePostItself,
  routesThatServeIt,
  whatCarriesEveryPost,
  routesNotUnderstood,
  listingsThatShowIt,
  listingsThatShift,
  listingsNotKnown,
  pagesThatShowItsText,
  pagesThatShowItsCard,
  pagesThatMayGainItsCard,
];
