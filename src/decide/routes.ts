// The routes that the plan goes by.
import { readRoutes } from '../plan/read-routes.js';
import { unknownRoutes, type Routes } from '../plan/routes.js';
import { retryDelay } from '../timing.js';
import type { Answer } from './events.js';
import { purgeSite, siteCause } from './purges.js';
import { FACTS, due, remember, type Decision, type State } from './state.js';

type Stored = State['routes']['stored'];

export interface RoutesStatus {
  from: 'routes.yaml' | 'sitemap' | 'nowhere';
  /** How many routes every change purges, since they are not understood. */
  purgedAlways: number;
}

export function routesStatus({ routes: { current, stored } }: State): RoutesStatus {
  return {
    from: current.exact ? 'routes.yaml' : stored.paths ? 'sitemap' : 'nowhere',
    purgedAlways: current.opaque.length,
  };
}

export function onRoutesYaml(decision: Decision, yaml: string): void {
  const isUsed = useRoutes(decision, { yaml });
  Object.assign(decision.state.routes, { isReading: false, readAt: isUsed ? undefined : decision.now });
}

/** The sitemap of pages lists every route too, though not what it shows. */
export function readSitemapWhenDue(decision: Decision): void {
  const { routes } = decision.state;
  if (routes.isReading || !due(decision, routes.readAt ?? Infinity)) return;
  [routes.isReading, routes.readAt] = [true, undefined];
  decision.effects.push({ type: 'read', of: 'sitemap', given: null });
}

export function onSitemap(decision: Decision, { found: paths }: Answer<'sitemap'>): void {
  const { routes } = decision.state;
  // routes.yaml has been read meanwhile.
  if (!routes.isReading) return;
  [routes.isReading, routes.failures] = [false, paths ? 0 : routes.failures + 1];
  if (paths) useRoutes(decision, { paths });
  else routes.readAt ??= decision.now + retryDelay(routes.failures, 10_000);
}

/** False if they cannot be read. */
export function useRoutes(decision: Decision, stored: Stored): boolean {
  const { routes, settings, hasNarrowed } = decision.state;
  if (JSON.stringify(stored) === JSON.stringify(routes.stored)) return true;
  const known = new Set([settings.home, ...pathsOf(routes.current)]);
  try {
    routes.current =
      stored.yaml === undefined ? unknownRoutes(stored.paths) : readRoutes(stored.yaml, settings.home);
  } catch (error) {
    const message = 'routes.yaml cannot be read, so each change purges more.';
    decision.effects.push({
      type: 'log',
      level: 'warn',
      message,
      fields: { cause: (error as Error).message },
    });
    return false;
  }
  remember(decision, FACTS.routes, (routes.stored = stored));
  if (hasNarrowed && pathsOf(routes.current).some((path) => !known.has(path)))
    purgeSite(decision, siteCause('it has routes that were not known', 'watch'));
  return true;
}

function pathsOf({ opaque, listings, serving }: Routes): string[] {
  return [...opaque, ...[...listings, ...serving].map(({ path }) => path)];
}
