// All that goes into a decision, and all that comes of one.
import type { Audited, Suspect, SpotChecked } from '../audit/findings.js';
import type { WordedPlan } from '../plan/plan.js';
import type { Questions, Snapshot } from '../watch/snapshot.js';
import type { Change, EntryChange } from '../webhook/change.js';

/** What can be read of the outside world: for each, what the reader is given and what it finds. */
export interface Readings {
  records: { given: Questions; found: Snapshot };
  sitemap: { given: null; found: string[] };
  neighbours: { given: { check: number; postId: string }; found: string[] };
  samples: { given: { check: number; kinds: string[]; storedBefore: number }; found: SpotChecked };
  home: { given: { withMark: boolean }; found: Audited };
  round: { given: null; found: Audited };
  /** Whether the page that differed is still stored. */
  doubt: { given: Suspect; found: boolean };
}
export type Reading = keyof Readings;

/** `found` is missing if the reader got no answer, or failed. */
export type Answer<Of extends Reading = Reading> = {
  [Each in Of]: { type: Each; given: Readings[Each]['given']; found?: Readings[Each]['found'] };
}[Of];
export type Read<Of extends Reading = Reading> = {
  [Each in Of]: { type: 'read'; of: Each; given: Readings[Each]['given'] };
}[Of];

/** The first one, whichever it is, is also the start. `excuse` says that the webhooks missed so far had no way in. */
export type Event = { type: 'time' | 'stop' | 'excuse' } | { type: 'delivery'; change: Change } | Answer;

/** How a change was learned of. */
export type Source = 'webhook' | 'watch' | 'audit' | 'start';

export interface Cause {
  /** For the log, such as "post my-slug". */
  change: string;
  /** For the status page, which must tell nothing of a draft. */
  subject: string;
  why: string;
  /** The same for the status page, as an editor would say it. */
  told?: string;
  source: Source;
}

export interface Purge {
  type: 'purge';
  plan: WordedPlan;
  cause: Cause;
  /** A change's own purge, the pages that were found after it, or one that tells the operator nothing new. */
  role: 'change' | 'follow-up' | 'routine';
}

export type Effect =
  | Purge
  | Read
  | { type: 'remember'; fact: string; value: unknown }
  /** Sets or clears a note of work that the next start must finish. */
  | { type: 'mark'; work: 'undecided' | 'gainers'; isOpen: boolean }
  /** No change up to now has been missed. */
  | { type: 'alive' }
  | { type: 'log'; level: 'info' | 'warn'; message: string; fields?: object }
  | { type: 'missed'; count: number }
  | { type: 'audited' }
  | { type: 'stale'; path: string }
  | { type: 'round ended'; ms: number; addresses: number }
  /** For the chores. It follows the post's purge. */
  | { type: 'announce'; change: EntryChange };
