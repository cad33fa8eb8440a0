import type { Purge, Source } from '../decide/events.js';
import type { Outbox } from '../state/outbox.js';
import { Kept } from './kept.js';

const KEPT = 50;
const MAX_TEXT = 300;

export interface PastChange {
  at: string;
  /** In words, with nothing in it that was not public. */
  subject: string;
  why: string;
  what: string;
  source: Source;
  /** Until every node had it. Missing while one has not. */
  ms?: number;
}

/** The last changes, newest first. */
export class History extends Kept {
  readonly changes = this.load<PastChange[]>() ?? [];

  constructor(
    outbox: Outbox,
    private readonly fleet: { status: { backlog: number }[] },
  ) {
    super(outbox, 'history', 1000);
    this.saveSoon();
  }

  /** A follow-up joins its change. */
  add({
    plan: { what },
    cause: { subject, why: reason, told: why = reason, source },
    role,
  }: Purge): PastChange | undefined {
    if (role === 'routine') return undefined;
    this.saveSoon();
    const change = { at: new Date().toISOString(), subject: subject.slice(0, MAX_TEXT), why, what, source };
    const earlier = role === 'follow-up' && this.changes.find((each) => each.subject === change.subject);
    if (earlier) return void (earlier.what += `; then ${what}`);
    this.changes.unshift(change);
    this.changes.splice(KEPT);
    return change;
  }

  protected toSave(): PastChange[] {
    const waiting = this.changes.filter(({ ms }) => ms === undefined);
    if (this.fleet.status.every(({ backlog }) => backlog === 0))
      for (const change of waiting) change.ms = Date.now() - Date.parse(change.at);
    else if (waiting.length > 0) this.saveSoon();
    return this.changes;
  }
}
