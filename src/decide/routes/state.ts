import { unknownRoutes, type Routes } from '../../plan/routes.js';
import type { DeepReadonly } from '../deep-readonly.js';

/** The last good copy of routes.yaml or, while that cannot be read, the paths that may be routes. */
export type RoutesSource = DeepReadonly<{ yaml?: string; paths?: string[] }>;

export interface RoutesState {
  source: RoutesSource;
  /** What was made of the source. */
  current: Routes;
  /** When the sitemap is to be read. Missing while it is not wanted. */
  readSitemapAt?: number;
  isReadingSitemap: boolean;
  /** Failed reads of the sitemap in a row. */
  failures: number;
}

export function initialRoutes(): RoutesState {
  return { source: {}, current: unknownRoutes(), isReadingSitemap: false, failures: 0 };
}

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ routes: RoutesState }>): RoutesState =>
  state.routes as RoutesState;
