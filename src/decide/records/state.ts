// Ghost's records as they were last seen. Ghost keeps no old slug, date or tag, so a change can be worked out only
// against this copy.
import type { EntryKind } from '../../watch/snapshot.js';
import type { EntryState } from '../../webhook/change.js';
import type { DeepReadonly } from '../deep-readonly.js';

export const ENTRY_KINDS = ['post', 'page'] as const;

/** How many of an entry's deliveries have their time kept. */
export const DELIVERIES_KEPT = 4;

/** A published post or page as it was last seen. This is a stored format. */
export type KnownEntry = DeepReadonly<
  EntryState & {
    kind: EntryKind;
    /** A hash of what its card may show. Missing from a delivery until the next poll. */
    card?: string;
    /** When its last few deliveries were received. */
    heard?: number[];
  }
>;

/** How much is known of the list of all published posts, or of all published pages. */
export interface EntryList {
  /** False until each entry has been read, and on a large site again after a bulk edit. */
  isComplete: boolean;
  /** There are more entries than one request gets, so they are read in slices, in order of id. */
  isLarge: boolean;
  /** The id that the last slice ended on. */
  readThrough: string;
  /** How many entries Ghost last said that there are, and when. */
  counted?: { total: number; at: number };
}

export interface RecordsState {
  /** By id. */
  entries: Map<string, KnownEntry>;
  lists: Record<EntryKind, EntryList>;
  /** The id of the last action in Ghost's log that has been dealt with. */
  logReadThrough?: string;
  /** Of what may show on every page. hashes.ts and staff.ts have the names. */
  hashes: Record<string, string>;
  /** When each entry's last delivery was received, also for what is not public. Recent ones only, oldest first. */
  receivedAt: Map<string, number>;
}

export type KnownRecords = DeepReadonly<RecordsState>;

export function initialRecords(
  entries: [string, KnownEntry][] | undefined,
  saved: { complete?: EntryKind[]; logReadThrough?: string; hashes?: Record<string, string> },
): RecordsState {
  const { complete = [], logReadThrough, hashes = {} } = saved;
  const list = (kind: EntryKind): EntryList => ({
    isComplete: complete.includes(kind),
    isLarge: false,
    readThrough: '',
  });
  return {
    entries: new Map(entries),
    lists: { post: list('post'), page: list('page') },
    logReadThrough,
    hashes,
    receivedAt: new Map(),
  };
}

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ records: RecordsState }>): RecordsState =>
  state.records as RecordsState;
