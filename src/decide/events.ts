// All that goes into a decision (events), and all that comes out of one (effects).
import type { AuditReport, Suspect, SpotCheckReport } from '../audit/findings.js';
import type { WordedPlan } from '../plan/plan.js';
import type { Action, PollRequest, Snapshot } from '../watch/snapshot.js';
import type { Change, EntryChange } from '../webhook/change.js';

/** What can be read of the outside world: for each, what the reader is given and what it finds. */
export interface Readings {
  /** A poll of Ghost's records. */
  records: { given: PollRequest; found: Snapshot };
  /** The action log alone, after the action `afterId`, for the deliveries that have waited from `since` on. */
  actions: { given: { afterId: string; since: number }; found: Action[] };
  /** The paths in the sitemap of pages. */
  sitemap: { given: null; found: string[] };
  /** The URLs of the posts next to a retagged one. `check` is the number of the spot check that asks. */
  neighbours: { given: { check: number; postId: string }; found: string[] };
  /** A spot check: compares a stored page of each kind with Ghost's own. */
  samples: { given: { check: number; kinds: string[]; storedBefore: number }; found: SpotCheckReport };
  /** The audit of the home page. `withMark` also asks for Ghost's boot mark. */
  home: { given: { withMark: boolean }; found: AuditReport };
  /** The next step of the audit's round through the sitemap. */
  round: { given: null; found: AuditReport };
  /** Whether the copy of a page that differed is still stored. */
  suspect: { given: Suspect; found: boolean };
}
export type Reading = keyof Readings;

/** The effect that asks for a reading. */
export type Read<Of extends Reading = Reading> = {
  [Each in Of]: { type: 'read'; of: Each; given: Readings[Each]['given'] };
}[Of];

/** The event that answers a `Read`. `found` is missing if the reader got no answer, or failed. */
export type Answer<Of extends Reading = Reading> = {
  [Each in Of]: { type: Each; given: Readings[Each]['given']; found?: Readings[Each]['found'] };
}[Of];

export type Event =
  /** Nothing has happened, but a deadline may have come. */
  | { type: 'time' }
  | { type: 'stop' }
  /** The webhooks missed so far could not have reached the server, so they are no cause for alarm. */
  | { type: 'excuse' }
  /** One webhook request has been received. */
  | { type: 'delivery'; change: Change }
  | Answer;

/** How a change was learned of. `watch` is a poll that neither a delivery nor the start called for. */
export type Source = 'webhook' | 'watch' | 'audit' | 'start';

/** Why a purge is made, in words. */
export interface Cause {
  /** What changed, for the log, such as "post my-slug". */
  change: string;
  /** What changed, for the status page, which must tell nothing of a draft. */
  subject: string;
  /** The reason, for the log. */
  why: string;
  /** The reason for the status page, as an editor would say it. If missing, `why` is shown. */
  told?: string;
  source: Source;
}

export interface Purge {
  type: 'purge';
  plan: WordedPlan;
  cause: Cause;
  /** A change's own purge, the pages that its spot check adds, or one that tells the operator nothing new. */
  role: 'change' | 'follow-up' | 'routine';
}

export type Effect =
  | Purge
  | Read
  /** Saves a fact, or deletes it if `value` is undefined. */
  | { type: 'remember'; fact: string; value: unknown }
  /** Sets or clears a note of work that the next start must finish. */
  | { type: 'mark'; work: 'undecided' | 'spotCheckPending'; isOpen: boolean }
  /** The heartbeat: no change up to now has been missed. */
  | { type: 'alive' }
  | { type: 'log'; level: 'info' | 'warn'; message: string; fields?: object }
  /** A poll found this many changes whose webhooks never came. */
  | { type: 'missed'; count: number }
  /** The audit has compared one page. */
  | { type: 'audited' }
  /** The audit has found a page that a purge should have reached. */
  | { type: 'stale'; path: string }
  | { type: 'round ended'; ms: number; addresses: number }
  /** Tells the chores of a change. It comes after the purge for that change. */
  | { type: 'announce'; change: EntryChange };
