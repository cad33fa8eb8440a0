import type { Change, EntryChange } from '../webhook/change.js';
import { pathOf } from './addresses.js';
import * as keys from './keys.js';
import { unknownRoutes, type Routes } from './routes.js';
import { RULES } from './rules.js';
import { subjectOf } from './subject.js';

export interface Plan {
  /** Keys whose next reader gets the new page. */
  purge: string[];
  /** Keys served for a few seconds more while Varnish refetches. */
  expire: string[];
  /** For a VCL without keys: the addresses to purge instead. */
  paths: string[];
  /** For a VCL without keys: slugs whose address has to be found in the sitemap. */
  lostSlugs: string[];
  /** Addresses to fetch again afterwards. */
  refetch: string[];
}

export interface WordedPlan extends Plan {
  /** Such as "the post, the home page, feeds". */
  what: string;
}

export interface PlanOptions {
  /** The site's path, such as "/" or "/blog/". */
  home: string;
  /** What happens to other pages that may show a post's card. */
  cardPages: 'expire' | 'purge' | 'keep';
  /** Further routes to treat as showing every post. */
  listingPaths: readonly string[];
  routes?: Routes;
  /** The change is old already, so no page has time left to be served in. */
  late?: boolean;
}

export const NOTHING: Plan = { purge: [], expire: [], paths: [], lostSlugs: [], refetch: [] };

/** What to invalidate for a change, if anything. A `site.changed` is planned once it proves unexplained. */
export function plan(change: Change, options: PlanOptions): WordedPlan | undefined {
  switch (change.kind) {
    case 'post':
    case 'page':
      return change.effect === 'none' ? undefined : planEntry(change, options);
    case 'tag':
      // A new tag has no posts yet, so no page shows it.
      return change.action === 'added' ? planApi([keys.API]) : planSite('purge', options.home);
    case 'api':
      return planApi([keys.API, keys.PORTAL]);
    case 'address':
      return planDiffering(change.path, true, false);
    case 'site':
    case 'unreadable':
      return planSite('purge', options.home);
    case 'ignored':
      return undefined;
  }
}

export function planSite(mode: 'purge' | 'expire', home: string): WordedPlan {
  const what = mode === 'purge' ? 'the whole site' : 'expired: the whole site';
  return { ...NOTHING, [mode]: [keys.SITE], refetch: mode === 'purge' ? [home] : [], what };
}

/**
 * For a change that may show on every page, and withdraws nothing. `tags` are the slugs of those that it edited.
 * Another theme may have more posts on a page, and so fewer pages.
 */
export function planCosmeticChange(home: string, tags: string[], isTheme = false): WordedPlan {
  const { FEEDS, UNLINKED_FEEDS, SITEMAP, ARCHIVE_SITEMAPS, LLMS, API, PORTAL, VISITOR, MISSING } = keys;
  const always = [FEEDS, UNLINKED_FEEDS, SITEMAP, ARCHIVE_SITEMAPS, LLMS, API, PORTAL, VISITOR, MISSING];
  return {
    ...NOTHING,
    purge: [keys.pathKey(home), ...always, ...[...tags, ...(isTheme ? ['page'] : [])].map(keys.segmentKey)],
    expire: [keys.SITE],
    refetch: [home],
    what: `${tags.length > 0 ? 'its archive, ' : ''}${isTheme ? "listings' further pages, " : ''}the home page, feeds, sitemaps, the Content API; expired: every other page`,
  };
}

/** For a page that differs from Ghost's. Unless it is stale, no reader waits for the new one. */
export function planDiffering(path: string, isStale: boolean, withOthers: boolean): WordedPlan {
  const own = [keys.pathKey(path)];
  const refetched = { ...NOTHING, paths: [path], refetch: [path] };
  if (isStale && withOthers)
    return { ...refetched, purge: own, expire: [keys.SITE], what: 'that page; expired: every other page' };
  if (isStale) return { ...refetched, purge: own, what: 'that page' };
  if (withOthers) return { ...refetched, expire: [keys.SITE], what: 'expired: every page' };
  return { ...refetched, expire: own, what: 'expired: that page' };
}

/** Pages that may have gained or lost a card, once that is known. */
export function planOtherPages(found: string[], { cardPages, late }: PlanOptions): WordedPlan | undefined {
  if (cardPages === 'keep' || found.length === 0) return undefined;
  const action = late ? 'purge' : cardPages;
  const pages = found.includes(keys.LINKED) ? 'every other page' : 'pages that may list it';
  return { ...NOTHING, [action]: found, what: `${action}d: ${pages}` };
}

/** A retagged post's neighbours, and the pages that link to one. */
export function neighbourKeys(urls: string[]): string[] {
  return urls
    .map((url) => keys.segmentsOf(pathOf(url) ?? '').at(-1) ?? '')
    .flatMap((name) => [keys.segmentKey(name), keys.linkKey('card', name), keys.linkKey('nav', name)]);
}

function planApi(purge: string[]): WordedPlan {
  return { ...NOTHING, purge, what: 'the Content API' };
}

function planEntry(change: EntryChange, options: PlanOptions): WordedPlan {
  const { home, cardPages, listingPaths, routes = unknownRoutes() } = options;
  const subject = subjectOf(change, home, { ...routes, opaque: [...routes.opaque, ...listingPaths] });
  const found = { purge: new Set<string>(), expire: new Set<string>() };
  const names = { purge: [] as string[], expire: [] as string[] };
  const paths = new Set<string>();

  for (const target of RULES.flatMap((rule) => rule(subject))) {
    const wanted = target.action === 'card' ? cardPages : target.action;
    if (wanted === 'keep') continue;
    const action = options.late ? 'purge' : wanted;
    for (const key of target.keys) found[action].add(key);
    for (const path of target.paths ?? []) paths.add(path);
    if (target.name) names[action].push(target.name);
  }
  const path = pathOf(change.after.url);
  return {
    purge: [...found.purge],
    expire: [...found.expire],
    paths: [...paths],
    lostSlugs: subject.lost && !path ? [...new Set([change.before.slug, change.after.slug])] : [],
    refetch: path ? [path, home] : [home],
    what: names.purge.join(', ') + (names.expire.length > 0 ? `; expired: ${names.expire.join(', ')}` : ''),
  };
}
