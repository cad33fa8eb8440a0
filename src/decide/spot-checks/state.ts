import type { EntryChange } from '../../webhook/change.js';
import type { DeepReadonly } from '../deep-readonly.js';
import type { Cause } from '../events.js';

export interface PendingSpotCheck {
  change: EntryChange;
  cause: Cause;
  /** No delivery told of the change. */
  isLate: boolean;
  begunAt: number;
  giveUpAt: number;
}

export interface SpotChecksState {
  /** The number of the latest check. Each read carries it, so a late answer is not taken for a newer check's. */
  latest: number;
  pending?: PendingSpotCheck;
}

export const initialSpotChecks = (): SpotChecksState => ({ latest: 0 });

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ spotChecks: SpotChecksState }>): SpotChecksState =>
  state.spotChecks as SpotChecksState;
