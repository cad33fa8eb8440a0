// Keeps the routes that plans go by up to date. They come from routes.yaml, which each poll brings. Failing
// that, they come from the sitemap of pages, which lists every route too, though not what the route shows.
import { readRoutes } from '../../plan/read-routes.js';
import { unknownRoutes, type Routes } from '../../plan/routes.js';
import { retryDelay } from '../../timing.js';
import { remember, type Decision, type Duty } from '../decision.js';
import type { Answer } from '../events.js';
import { siteCause } from '../purges/describe.js';
import { purgeSite } from '../purges/purge-site.js';
import { FACTS, type State } from '../state.js';
import { writable, type RoutesSource } from './state.js';

const MAX_SITEMAP_RETRY_MS = 10_000;

export interface RoutesStatus {
  from: 'routes.yaml' | 'sitemap' | 'nowhere';
  /** How many routes every change purges, since they are not understood. */
  purgedAlways: number;
}

export function routesStatus({ routes: { current, source } }: State): RoutesStatus {
  const purgedAlways = current.opaque.length;
  if (current.exact) return { from: 'routes.yaml', purgedAlways };
  return { from: source.paths ? 'sitemap' : 'nowhere', purgedAlways };
}

export function onRoutesYaml(decision: Decision, yaml: string): void {
  const routes = writable(decision.state);
  const isUsable = useRoutes(decision, { yaml });
  routes.isReadingSitemap = false;
  routes.readSitemapAt = isUsable ? undefined : decision.now;
}

export const readSitemap: Duty = {
  dueAt: ({ routes }) => (routes.isReadingSitemap ? Infinity : (routes.readSitemapAt ?? Infinity)),
  run({ state, effects }) {
    const routes = writable(state);
    routes.isReadingSitemap = true;
    routes.readSitemapAt = undefined;
    effects.push({ type: 'read', of: 'sitemap', given: null });
  },
};

export function onSitemap(decision: Decision, { found: paths }: Answer<'sitemap'>): void {
  const routes = writable(decision.state);
  // routes.yaml has come meanwhile, and tells more.
  if (!routes.isReadingSitemap) return;
  routes.isReadingSitemap = false;
  if (paths) {
    routes.failures = 0;
    useRoutes(decision, { paths });
  } else {
    routes.failures++;
    routes.readSitemapAt ??= decision.now + retryDelay(routes.failures, MAX_SITEMAP_RETRY_MS);
  }
}

/** Goes by this source from now on. Returns false, and keeps the old routes, if the source cannot be parsed. */
export function useRoutes(decision: Decision, source: RoutesSource): boolean {
  const { settings, purges } = decision.state;
  const routes = writable(decision.state);
  if (JSON.stringify(source) === JSON.stringify(routes.source)) return true;
  const parsed = parseOrWarn(decision, source);
  if (!parsed) return false;

  const knownPaths = new Set([settings.home, ...pathsOf(routes.current)]);
  routes.current = parsed;
  routes.source = source;
  remember(decision, FACTS.routes, source);

  // Earlier purges left out the routes that were not known then, so those pages may be stale.
  const hasNewPaths = pathsOf(parsed).some((path) => !knownPaths.has(path));
  if (hasNewPaths && purges.hasReliedOnRoutes) {
    purgeSite(decision, siteCause('it has routes that were not known', 'watch'));
  }
  return true;
}

function parseOrWarn({ state, effects }: Decision, { yaml, paths = [] }: RoutesSource): Routes | undefined {
  try {
    return yaml === undefined ? unknownRoutes([...paths]) : readRoutes(yaml, state.settings.home);
  } catch (error) {
    const message = 'routes.yaml cannot be read, so each change purges more.';
    const cause = error instanceof Error ? error.message : String(error);
    effects.push({ type: 'log', level: 'warn', message, fields: { cause } });
    return undefined;
  }
}

function pathsOf({ opaque, listings, serving }: Routes): string[] {
  return [...opaque, ...listings.map(({ path }) => path), ...serving.map(({ path }) => path)];
}
