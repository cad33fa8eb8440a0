import type { Change, EntryChange } from '../webhook/change.js';
import { archivePath, markdownPath, ownPaths, parentPaths, pathOf, sharedPaths } from './addresses.js';
import * as keys from './keys.js';

export interface Plan {
  /** Keys whose next reader gets the new page. */
  purge: string[];
  /** Keys served once more while Varnish refetches. */
  expire: string[];
  /** For a VCL without keys: the addresses to purge instead. */
  paths: string[];
  /** For a VCL without keys: slugs whose address has to be found in the sitemap. */
  lostSlugs: string[];
  /** Addresses to fetch again afterwards. */
  refetch: string[];
}

export interface PlanOptions {
  /** The site's path, such as "/" or "/blog/". */
  home: string;
  /** What happens to other pages that may show a post's card. */
  cardPages: 'expire' | 'purge' | 'keep';
  /** Channels and custom routes that list posts, and so are treated like the home page. */
  listingPaths: readonly string[];
}

export const NOTHING: Plan = { purge: [], expire: [], paths: [], lostSlugs: [], refetch: [] };

export function planSite(mode: 'purge' | 'expire', home: string): Plan {
  return { ...NOTHING, [mode]: [keys.SITE], refetch: mode === 'purge' ? [home] : [] };
}

/** What to invalidate for a change, if anything. A `site.changed` is planned once it proves unexplained. */
export function plan(change: Change, options: PlanOptions): Plan | undefined {
  switch (change.kind) {
    case 'post':
    case 'page':
      return change.effect === 'none' ? undefined : planEntry(change, options);
    case 'tag':
      // A new tag has no posts yet, so no page shows it.
      return change.action === 'added' ? { ...NOTHING, purge: [keys.API] } : planSite('purge', options.home);
    case 'site':
    case 'unreadable':
      return planSite('purge', options.home);
    case 'ignored':
      return undefined;
  }
}

/** The posts that may gain a retagged post's card: its neighbours and those that link to one, or else all. */
export function planGainers(neighbours: string[] | undefined, { cardPages }: PlanOptions): Plan | undefined {
  if (cardPages === 'keep') return undefined;
  const names = neighbours?.map((url) => keys.segmentsOf(pathOf(url) ?? '').at(-1) ?? '');
  const reached = names?.flatMap((name) => [
    keys.segmentKey(name),
    keys.linkKey('card', name),
    keys.linkKey('nav', name),
  ]);
  return { ...NOTHING, [cardPages]: reached ?? [keys.LINKED] };
}

function planEntry(change: EntryChange, options: PlanOptions): Plan {
  const { effect, before, after } = change;
  const { home } = options;
  const path = pathOf(after.url);
  const own = ownPaths(change, home);
  const plainAddress = keys
    .segmentsOf(path ?? '')
    .some((segment) => segment === after.slug || segment === change.id);
  const names = namesOf(change, own, plainAddress);
  const links = (place: keys.LinkPlace): string[] => names.map((name) => keys.linkKey(place, name));
  const indexes = [home, ...options.listingPaths];
  const collections = path && change.kind === 'post' ? parentPaths(path, home) : [];
  const archives = change.kind === 'post' ? [...after.archives, ...before.archives] : [];
  const archivePaths = archives.map((archive) => archivePath(archive, home));
  const listings = [...new Set([...indexes, ...collections, ...archivePaths])];
  const itsUnlinkedListings = listings.map(keys.unlinkedListingKey);

  // Whatever changed: the post itself, and all that carries its text.
  const purge = [
    ...names.map(keys.segmentKey),
    ...(plainAddress ? [] : names.map(keys.tailKey)),
    ...indexes.map(keys.pathKey),
    ...links('feed'),
    keys.UNLINKED_FEEDS,
    keys.SITEMAP,
    keys.LLMS,
    keys.API,
    keys.MISSING,
  ];
  const expire: string[] = [];
  const cardPages: string[] = [];

  if (effect === 'body') {
    expire.push(...links('in'), ...itsUnlinkedListings);
  } else {
    purge.push(...links('in'), ...itsUnlinkedListings);
    if (change.kind === 'post') purge.push(keys.UNLINKED_PAGED);
    cardPages.push(keys.UNLINKED, ...links('card'));
    // A menu shows a page's title at most, but a theme may put a post's whole card in a <nav>.
    if (change.kind === 'post' || change.renamed || effect === 'removed') cardPages.push(...links('nav'));
  }

  if (effect === 'listed' || effect === 'retagged' || effect === 'removed') {
    // The lists it enters or leaves shift, page by page, and may gain or lose their last page.
    purge.push(keys.ARCHIVE_SITEMAPS);
    if (change.kind === 'post') {
      purge.push(
        keys.FEEDS,
        ...['rss', 'page', ...archives.map(({ slug }) => slug)].map(keys.segmentKey),
        ...[...collections, ...archivePaths].map(keys.pathKey),
      );
    }
  }
  // No page links to it yet, and any template may hold a list that it enters.
  if (effect === 'listed') cardPages.push(keys.LINKED);
  // The posts among those are left to planGainers.
  if (effect === 'retagged') cardPages.push(keys.LISTINGS);
  if (effect === 'removed') cardPages.push(keys.LISTINGS, keys.linkKey('end', before.slug));
  // A channel, and so its feed, may list posts by visibility.
  if (effect === 'access') cardPages.push(keys.LISTINGS, keys.FEEDS);

  // routes.yaml can show a page at any other address, and no webhook says where.
  if (change.kind === 'page') cardPages.push(keys.UNLINKED, keys.LISTINGS);

  if (options.cardPages !== 'keep') ({ purge, expire })[options.cardPages].push(...cardPages);
  return {
    purge: [...new Set(purge)],
    expire: [...new Set(expire)],
    paths: [
      ...new Set([...own, ...own.map((each) => markdownPath(each, home)), ...sharedPaths(home, listings)]),
    ],
    lostSlugs: path ? [] : [...new Set([before.slug, after.slug])],
    refetch: path ? [path, home] : [home],
  };
}

/** The segments that stand for it in an address. A permalink may use the id, or join the slug to other text. */
function namesOf({ id, before, after }: EntryChange, own: string[], plainAddress: boolean): string[] {
  const byId = !after.url || after.url.includes(id);
  const names = [after.slug, before.slug, ...(byId ? [id] : [])];
  const joined = plainAddress
    ? []
    : own.flatMap(keys.segmentsOf).filter((segment) => names.some((name) => segment.includes(name)));
  return [...new Set([...names, ...joined])];
}
