// The routes that the plan goes by.
import { readRoutes } from '../plan/read-routes.js';
import { unknownRoutes, type Routes } from '../plan/routes.js';
import { retryDelay } from '../timing.js';
import type { Answer } from './events.js';
import { purgeSite, siteCause } from './purges.js';
import { FACTS, due, remember, type Moment, type State } from './state.js';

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

export function onRoutesYaml(moment: Moment, yaml: string): void {
  const isUsed = useRoutes(moment, { yaml });
  Object.assign(moment.state.routes, { isReading: false, readAt: isUsed ? undefined : moment.now });
}

/** The sitemap of pages lists every route too, though not what it shows. */
export function readSitemapWhenDue(moment: Moment): void {
  const { routes } = moment.state;
  if (routes.isReading || !due(moment, routes.readAt ?? Infinity)) return;
  [routes.isReading, routes.readAt] = [true, undefined];
  moment.effects.push({ type: 'read', of: 'sitemap', given: null });
}

export function onSitemap(moment: Moment, { found: paths }: Answer<'sitemap'>): void {
  const { routes } = moment.state;
  // routes.yaml has been read meanwhile.
  if (!routes.isReading) return;
  [routes.isReading, routes.failures] = [false, paths ? 0 : routes.failures + 1];
  if (paths) useRoutes(moment, { paths });
  else routes.readAt ??= moment.now + retryDelay(routes.failures, 10_000);
}

/** False if they cannot be read. */
export function useRoutes(moment: Moment, stored: Stored): boolean {
  const { routes, settings, hasNarrowed } = moment.state;
  if (JSON.stringify(stored) === JSON.stringify(routes.stored)) return true;
  const known = new Set([settings.home, ...pathsOf(routes.current)]);
  try {
    routes.current =
      stored.yaml === undefined ? unknownRoutes(stored.paths) : readRoutes(stored.yaml, settings.home);
  } catch (error) {
    const message = 'routes.yaml cannot be read, so each change purges more.';
    moment.effects.push({ type: 'log', level: 'warn', message, fields: { cause: (error as Error).message } });
    return false;
  }
  remember(moment, FACTS.routes, (routes.stored = stored));
  if (hasNarrowed && pathsOf(routes.current).some((path) => !known.has(path)))
    purgeSite(moment, siteCause('it has routes that were not known', 'watch'));
  return true;
}

function pathsOf({ opaque, listings, serving }: Routes): string[] {
  return [...opaque, ...[...listings, ...serving].map(({ path }) => path)];
}
