import type { DeepReadonly } from '../deep-readonly.js';

export interface PurgesState {
  /** When the whole site was last purged, which covers every change before that time. */
  sitePurgedAt: number;
  /** When a change in Ghost was last purged for, or else the time of the start. */
  changedAt: number;
  /** Since the site was last purged, a purge has spared pages on the strength of the known routes. */
  hasReliedOnRoutes: boolean;
}

export const initialPurges = (): PurgesState => ({ sitePurgedAt: 0, changedAt: 0, hasReliedOnRoutes: false });

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ purges: PurgesState }>): PurgesState => state.purges;
