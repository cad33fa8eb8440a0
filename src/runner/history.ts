import type { Purge, Source } from '../decide/events.js';
import type { Outbox } from '../state/outbox.js';
import { SavedLater } from './saved-later.js';

const CHANGES_KEPT = 50;
const MAX_SUBJECT_LENGTH = 300;
const SAVE_DELAY_MS = 1000;

/** This is also the stored format. */
export interface PastChange {
  at: string;
  /** What changed, in words, with nothing in it that was not public. */
  subject: string;
  why: string;
  /** What was purged, in words. */
  what: string;
  source: Source;
  /** How long it took until every node had the purge. Missing while one has not. */
  ms?: number;
}

/** The last changes that were purged for, for the status page. */
export class History extends SavedLater {
  /** Newest first. */
  readonly changes = this.load<PastChange[]>() ?? [];

  constructor(
    outbox: Outbox,
    private readonly fleet: { status: { backlog: number }[] },
  ) {
    super(outbox, 'history', SAVE_DELAY_MS);
    // An earlier run may have left changes that were still waiting for a node.
    this.saveSoon();
  }

  /** Returns the new line of the history, if the purge gets one. A follow-up joins the line of its change. */
  add({ plan, cause, role }: Purge): PastChange | undefined {
    if (role === 'routine') return undefined;
    this.saveSoon();
    const subject = cause.subject.slice(0, MAX_SUBJECT_LENGTH);
    const earlier = this.changes.find((each) => each.subject === subject);
    if (role === 'follow-up' && earlier) {
      earlier.what += `; then ${plan.what}`;
      return undefined;
    }
    const why = cause.told ?? cause.why;
    const change = { at: new Date().toISOString(), subject, why, what: plan.what, source: cause.source };
    this.changes.unshift(change);
    this.changes.splice(CHANGES_KEPT);
    return change;
  }

  /** A purge that had to be retried counts as delivered once no node has a backlog. Until then this checks again. */
  protected override beforeSave(): void {
    const waiting = this.changes.filter(({ ms }) => ms === undefined);
    if (this.fleet.status.every(({ backlog }) => backlog === 0)) {
      for (const change of waiting) change.ms = Date.now() - Date.parse(change.at);
    } else if (waiting.length > 0) {
      this.saveSoon();
    }
  }

  protected toSave(): PastChange[] {
    return this.changes;
  }
}
