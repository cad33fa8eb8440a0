// One function for each row of the table in docs/purging.md, in its order.
import { encodePath, markdownPath, siteFiles } from './addresses.js';
import * as keys from './keys.js';
import { isPattern } from './read-routes.js';
import type { Subject } from './subject.js';

/** Some pages, and what becomes of them. `card` is what the setting CARD_PAGES says. */
export interface Target {
  action: 'purge' | 'expire' | 'card';
  /** In the operator's words, for the log. */
  name?: string;
  keys: string[];
  /** The same pages, for a VCL that knows no keys. */
  paths?: string[];
}

type Rule = (subject: Subject) => Target[];

const purge = (name: string | undefined, keys: string[], paths?: string[]): Target => ({
  action: 'purge',
  name,
  keys,
  paths,
});
const otherPages = (name: string, keys: string[]): Target => ({ action: 'card', name, keys });
const counted = ({ length }: unknown[], noun: string): string | undefined =>
  length === 0 ? undefined : `${length} ${noun}${length === 1 ? '' : 's'}`;
const withFeeds = (paths: string[]): string[] => paths.flatMap((path) => [path, `${path}rss/`]);
const links = (place: keys.LinkPlace, { linkNames }: Subject): string[] =>
  linkNames.map((name) => keys.linkKey(place, name));

const thePostItself: Rule = ({ change, paths, names, lost, home }) => [
  purge(
    `the ${change.kind}`,
    [...names.map(keys.segmentKey), ...(lost ? names.flatMap(keys.joinedSlugKeys) : []), keys.MISSING],
    paths.flatMap((path) => [path, markdownPath(path, home)]),
  ),
];

const routesThatServeIt: Rule = ({ change: { before, after }, routes, home }) => {
  const paths = routes.serving
    .filter(({ slugs }) => slugs.includes(before.slug) || slugs.includes(after.slug))
    .map(({ path }) => encodePath(path));
  const copies = paths.map((path) => markdownPath(path, home));
  const found = [...paths.flatMap(keys.listingKeys), ...copies.map(keys.pathKey)];
  return [purge(counted(paths, 'route'), found, [...withFeeds(paths), ...copies])];
};

const whatCarriesEveryPost: Rule = (subject) => [
  purge('the home page', [keys.pathKey(subject.home)], [subject.home]),
  purge(
    'feeds',
    [...links('feed', subject), keys.UNLINKED_FEEDS],
    [subject.home, ...subject.listings].map((path) => `${path}rss/`),
  ),
  purge('sitemaps', [keys.SITEMAP, keys.LLMS], siteFiles(subject.home)),
  purge('the Content API', [keys.API]),
];

const routesNotUnderstood: Rule = ({ routes }) => {
  const exact = routes.opaque.filter((path) => !isPattern(path)).map(encodePath);
  const found = [...exact.flatMap(keys.listingKeys), ...routes.opaque.filter(isPattern).map(keys.patternKey)];
  return [purge(counted(routes.opaque, 'custom route'), found, withFeeds(exact))];
};

const listingsThatShowIt: Rule = (subject) => {
  const { change, listings, routes, home } = subject;
  const found = [...links('in', subject), ...[home, ...listings].map(keys.unlinkedListingKey)];
  if (change.effect === 'body')
    return [{ action: 'expire', name: 'its listings', keys: found, paths: listings }];
  const unrouted = change.kind === 'post' && !routes.exact ? [keys.UNLINKED_PAGED] : [];
  return [purge('its listings', [...found, ...unrouted], listings)];
};

const listingsThatShift: Rule = ({ change, shifting, routes }) => {
  const found = shifting.flatMap(keys.listingKeys);
  if (['listed', 'retagged', 'removed'].includes(change.effect)) found.push(keys.ARCHIVE_SITEMAPS);
  if (shifting.length > 0 && !routes.exact) {
    const archives = [...change.after.archives, ...change.before.archives].map(({ slug }) => slug);
    found.push(keys.FEEDS, ...['rss', 'page', ...archives].map(keys.segmentKey));
  }
  return [purge(counted(shifting, 'whole listing'), found, withFeeds(shifting))];
};

const listingsNotKnown: Rule = ({ change: { kind, lacksArchives } }) =>
  kind === 'post' && lacksArchives
    ? [purge('every listing', [keys.FEEDS, keys.LISTINGS, keys.UNLINKED])]
    : [];

const pagesThatShowItsCard: Rule = (subject) => {
  const { change, lost } = subject;
  if (change.effect === 'body') return [];
  // A menu shows a page's title at most, but a theme may put a post's whole card in a <nav>.
  const inMenus = change.kind === 'post' || change.renamed || change.effect === 'removed';
  const found = [keys.UNLINKED, ...links('card', subject), ...(inMenus ? links('nav', subject) : [])];
  // With no address there is no telling which links are to it.
  if (lost && change.effect === 'removed') found.push(keys.LINKED);
  return [otherPages('pages that show its card', found)];
};

/** No page links to it yet. After other changes, audit/spot-check.ts looks whether the theme has such a list. */
const pagesThatMayGainItsCard: Rule = ({ change: { effect, kind }, routes }) => {
  const found: string[] = [];
  if (effect === 'listed') found.push(keys.LINKED);
  if (effect !== 'body') found.push(keys.likeKey(keys.ONE_OF_A_KIND));
  if (!routes.exact && kind === 'page') found.push(keys.UNLINKED);
  if (!routes.exact && (kind === 'page' || effect !== 'body')) found.push(keys.LISTINGS);
  return found.length > 0 ? [otherPages('pages that may gain it', found)] : [];
};

export const RULES = [
  thePostItself,
  routesThatServeIt,
  whatCarriesEveryPost,
  routesNotUnderstood,
  listingsThatShowIt,
  listingsThatShift,
  listingsNotKnown,
  pagesThatShowItsCard,
  pagesThatMayGainItsCard,
];
