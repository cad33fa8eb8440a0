import type { PollRequest, Snapshot } from '../../watch/snapshot.js';
import type { Change } from '../../webhook/change.js';
import type { DeepReadonly } from '../deep-readonly.js';
import type { Source } from '../events.js';

/**
 * One reading of Ghost's records, from the questions until the snapshot has been acted on. A *full* poll has
 * `questions.all`. Any other reads only the next slice of a large site's posts or pages.
 */
export interface Poll {
  /** What called for it. */
  source: Source;
  questions: PollRequest;
  askedAt: number;
  /** It repeats a poll of the watch that discovered something. */
  isRepeat?: boolean;
  /** `discovered` has the kinds of change that the snapshot showed when it came. */
  answer?: { snapshot: Snapshot; at: number; discovered: Change['kind'][] };
}

export interface PollsState {
  /** There is one poll at a time. */
  current?: Poll;
  /** When the last full poll began. */
  askedAt: number;
  /** When the last full poll began that has ended, well or not. */
  settledAt: number;
  /** When the last full poll began that succeeded. */
  syncedAt: number;
  /** When the last poll began that read Ghost's address and configuration. Only a start of Ghost changes them. */
  bootReadAt: number;
  nextRoutineAt: number;
  /** The earliest time for a poll that only reads a slice. */
  nextSliceAt: number;
  /** A poll must succeed that begins at or after `since`. No missing webhook is blamed for what it finds. */
  owed?: { source: Source; since: number; retryAt: number };
  /** Failed polls in a row. */
  failures: number;
  /** Why Ghost refused a part of the last successful poll. */
  refusal?: string;
  /** The site's address as Ghost has it, if that is not GHOST_URL. */
  movedTo?: string;
}

export function initialPolls(): PollsState {
  return {
    askedAt: 0,
    settledAt: 0,
    syncedAt: 0,
    bootReadAt: -1,
    nextRoutineAt: 0,
    nextSliceAt: 0,
    failures: 0,
  };
}

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ polls: PollsState }>): PollsState => state.polls as PollsState;
