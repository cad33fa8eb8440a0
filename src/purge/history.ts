import type { Outbox } from '../state/outbox.js';

const FACT = 'history';
const KEPT = 50;
const SAVE_MS = 1000;
const MAX_TEXT = 300;

/** How a change was learned of. */
export type Source = 'webhook' | 'watch' | 'audit' | 'start';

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
export class History {
  readonly changes: PastChange[];
  private timer?: NodeJS.Timeout;

  /** `caughtUp` says whether every node has had every purge. */
  constructor(
    private readonly outbox: Outbox,
    private readonly caughtUp: () => boolean,
  ) {
    this.changes = outbox.fact<PastChange[]>(FACT) ?? [];
    if (this.waiting.length > 0) this.saveSoon();
  }

  add(change: PastChange): void {
    this.changes.unshift({ ...change, subject: change.subject.slice(0, MAX_TEXT) });
    this.changes.splice(KEPT);
    this.saveSoon();
  }

  save(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.caughtUp()) for (const change of this.waiting) change.ms = Date.now() - Date.parse(change.at);
    this.outbox.setFact(FACT, this.changes);
    if (this.waiting.length > 0) this.saveSoon();
  }

  private get waiting(): PastChange[] {
    return this.changes.filter(({ ms }) => ms === undefined);
  }

  private saveSoon(): void {
    this.timer ??= setTimeout(() => this.save(), SAVE_MS).unref();
  }
}
