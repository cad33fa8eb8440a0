// Turns a change into a plan: the keys to purge and to expire. docs/purging.md states the rules.
import type { Change, EntryChange } from '../webhook/change.js';
import { encodePath, pathOf } from './addresses.js';
import * as keys from './keys.js';
import { unknownRoutes, type Routes } from './routes.js';
import { RULES, type Target } from './rules.js';
import { subjectOf } from './subject.js';
import { unique } from './unique.js';

/** What one Varnish node is to do. Outboxes store plans, so the names of these properties are fixed. */
export interface Plan {
  /** Keys whose next reader gets the new page. */
  purge: string[];
  /** Keys served for a few seconds more while Varnish refetches. */
  expire: string[];
  /** For a VCL without keys: the paths to purge instead. */
  paths: string[];
  /** For a VCL without keys: slugs whose path has to be found in the sitemap. */
  lostSlugs: string[];
  /** Paths to fetch again afterwards, so that no reader waits for them. */
  refetch: string[];
}

export interface WordedPlan extends Plan {
  /** What the plan reaches, for the operator, such as "the post, the home page, feeds". */
  what: string;
  /** The keys among `purge` that no log may show. */
  secretKeys?: string[];
}

export interface PlanOptions {
  /** The site's path, such as "/" or "/blog/". */
  home: string;
  /** What happens to other pages that may show a post's card. */
  cardPages: 'expire' | 'purge' | 'keep';
  /** Further routes to treat as showing every post. */
  listingPaths: readonly string[];
  routes?: Routes;
  /** Whether each stored page has keys for the posts that it links to. */
  hasLinkKeys?: boolean;
  /** The change was found late, so an expired page would be served for too long. Such pages are purged instead. */
  late?: boolean;
}

export const NOTHING: Plan = { purge: [], expire: [], paths: [], lostSlugs: [], refetch: [] };

/** What even a cosmetic change purges, beside the home page. */
const PURGED_BY_COSMETIC_CHANGE = [
  keys.FEEDS,
  keys.UNLINKED_FEEDS,
  keys.SITEMAP,
  keys.ARCHIVE_SITEMAPS,
  keys.LLMS,
  keys.API,
  keys.PORTAL,
  keys.VISITOR,
  keys.MISSING,
];

/**
 * The plan for a change, or undefined if no reader can see the change.
 * A `site.changed` purges the whole site, so callers pass one only when nothing else explains it.
 */
export function plan(change: Change, options: PlanOptions): WordedPlan | undefined {
  switch (change.kind) {
    case 'post':
    case 'page':
      return change.effect === 'none' ? undefined : planEntry(change, options);
    case 'tag':
      // A new tag has no posts yet, so no page shows it. Its archive stays a 404 too.
      return change.action === 'added' ? planApi([keys.API]) : planSite('purge', options.home);
    case 'offer':
      return planOffer(change.code, options.home);
    case 'api':
      return planApi([keys.API, keys.PORTAL]);
    case 'address':
      return planSuspect(change.path, { isStale: true, expireSite: false });
    case 'site':
    case 'unreadable':
      return planSite('purge', options.home);
    case 'ignored':
      return undefined;
  }
}

/** Purges or expires everything but uploads. */
export function planSite(mode: 'purge' | 'expire', home: string): WordedPlan {
  if (mode === 'expire') return { ...NOTHING, expire: [keys.SITE], what: 'expired: the whole site' };
  return { ...NOTHING, purge: [keys.SITE], refetch: [home], what: 'the whole site' };
}

interface CosmeticChange {
  /** The slugs of the tags whose details were edited. */
  tagSlugs: string[];
}

/** For a change that may show on every page but withdraws nothing, such as a new site title. */
export function planCosmetic(home: string, { tagSlugs }: CosmeticChange): WordedPlan {
  // Once the site has an icon of its own, Ghost answers for the default one with a redirect.
  const defaultIcon = keys.pathKey(`${home}favicon.ico`);
  const purge = [keys.pathKey(home), defaultIcon, ...PURGED_BY_COSMETIC_CHANGE];
  const names: string[] = [];
  if (tagSlugs.length > 0) {
    purge.push(...tagSlugs.map(keys.segmentKey));
    names.push('its archive');
  }
  names.push('the home page', 'feeds', 'sitemaps', 'the Content API');
  return {
    ...NOTHING,
    purge,
    expire: [keys.SITE],
    refetch: [home],
    what: inWords(names, ['every other page']),
  };
}

interface SuspectOptions {
  /** The page is known to be out of date, so it is purged. Otherwise it is expired, and no reader waits. */
  isStale: boolean;
  /** Other pages may differ too, so all of them are expired. */
  expireSite: boolean;
}

/** For a suspect: a stored page that differs from Ghost's. */
export function planSuspect(path: string, { isStale, expireSite }: SuspectOptions): WordedPlan {
  const thatPage = [keys.pathKey(path)];
  const common = { ...NOTHING, paths: [path], refetch: [path] };
  if (isStale && expireSite) {
    return { ...common, purge: thatPage, expire: [keys.SITE], what: 'that page; expired: every other page' };
  }
  if (isStale) return { ...common, purge: thatPage, what: 'that page' };
  if (expireSite) return { ...common, expire: [keys.SITE], what: 'expired: every page' };
  return { ...common, expire: thatPage, what: 'expired: that page' };
}

/** For the pages that a spot check or a search for neighbours shows may have gained or lost a post's card. */
export function planOtherPages(pageKeys: string[], options: PlanOptions): WordedPlan | undefined {
  const action = actionFor({ action: 'card' }, options);
  if (action === 'keep' || pageKeys.length === 0) return undefined;
  const pages = pageKeys.includes(keys.LINKED) ? 'every other page' : 'pages that may list it';
  if (action === 'purge') return { ...NOTHING, purge: pageKeys, what: `purged: ${pages}` };
  return { ...NOTHING, expire: pageKeys, what: `expired: ${pages}` };
}

/** The keys of a retagged post's neighbours by date, and of the pages that link to a neighbour. */
export function neighbourKeys(urls: string[]): string[] {
  return urls.flatMap((url) => {
    const segment = keys.lastSegment(new URL(url).pathname);
    return [keys.segmentKey(segment), keys.linkKey('card', segment), keys.linkKey('nav', segment)];
  });
}

/** Varnish stores no redirect, so the offer's old code needs nothing. A stored 404 has its segments' keys too. */
function planOffer(code: string, home: string): WordedPlan {
  const codeKey = keys.segmentKey(code);
  return {
    ...NOTHING,
    purge: [codeKey, keys.API, keys.PORTAL],
    paths: [encodePath(`${home}${code}/`)],
    secretKeys: [codeKey],
    what: 'its address, the Content API',
  };
}

function planApi(purge: string[]): WordedPlan {
  return { ...NOTHING, purge, what: 'the Content API' };
}

/** Applies every rule to a changed post or page, and merges the rules' targets. */
function planEntry(change: EntryChange, options: PlanOptions): WordedPlan {
  const { home, listingPaths, hasLinkKeys = false, routes = unknownRoutes() } = options;
  const opaque = [...routes.opaque, ...listingPaths];
  const subject = subjectOf(change, { home, routes: { ...routes, opaque }, hasLinkKeys });

  const targets = RULES.flatMap((rule) => rule(subject));
  const purged = targets.filter((target) => actionFor(target, options) === 'purge');
  const expired = targets.filter((target) => actionFor(target, options) === 'expire');

  const path = pathOf(change.after.url);
  const needsSitemap = subject.isPathUncertain && !path;
  return {
    purge: unique(purged.flatMap((target) => target.keys)),
    expire: unique(expired.flatMap((target) => target.keys)),
    paths: unique(targets.flatMap((target) => target.paths ?? [])),
    lostSlugs: needsSitemap ? unique([change.before.slug, change.after.slug]) : [],
    refetch: path ? [path, home] : [home],
    what: inWords(namesOf(purged), namesOf(expired)),
  };
}

/** What becomes of a rule's target under the operator's settings. */
function actionFor(
  { action, mayWait }: Pick<Target, 'action' | 'mayWait'>,
  { cardPages, late }: PlanOptions,
): PlanOptions['cardPages'] {
  const wanted = action === 'card' ? cardPages : action;
  return wanted === 'expire' && late && !mayWait ? 'purge' : wanted;
}

function namesOf(targets: Target[]): string[] {
  return targets.flatMap(({ name }) => name ?? []);
}

function inWords(purged: string[], expired: string[]): string {
  if (expired.length === 0) return purged.join(', ');
  return `${purged.join(', ')}; expired: ${expired.join(', ')}`;
}
