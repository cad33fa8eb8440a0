import type { Outbox } from '../state/outbox.js';
import { Kept } from './kept.js';

const HOUR_MS = 3_600_000;
const STALE_KEPT = 10;

export interface AuditHour {
  /** When the hour began. */
  at: number;
  audited: number;
  stale: number;
}

export interface AuditStatus {
  /** Each of the last 24 hours, oldest first. */
  hours: AuditHour[];
  /** The pages last found stale, newest first. */
  stale: { at: string; path: string }[];
  lastRound?: { endedAt: string; seconds: number; addresses: number };
}

/** What the audit has checked and found. */
export class AuditRecord extends Kept {
  private readonly kept = this.load<AuditStatus>() ?? { hours: [], stale: [] };

  constructor(outbox: Outbox) {
    super(outbox, 'audit', 60_000);
  }

  get status(): AuditStatus {
    const now = Date.now() - (Date.now() % HOUR_MS);
    this.kept.hours = Array.from({ length: 24 }, (_, index) => now - (23 - index) * HOUR_MS).map(
      (at) => this.kept.hours.find((hour) => hour.at === at) ?? { at, audited: 0, stale: 0 },
    );
    return this.kept;
  }

  count(what: 'audited' | 'stale'): void {
    const hour = this.status.hours.at(-1);
    if (hour) hour[what]++;
    this.saveSoon();
  }

  stale(path: string): void {
    this.count('stale');
    this.kept.stale = [{ at: new Date().toISOString(), path }, ...this.kept.stale].slice(0, STALE_KEPT);
    this.save();
  }

  roundEnded(ms: number, addresses: number): void {
    this.kept.lastRound = { endedAt: new Date().toISOString(), seconds: Math.round(ms / 1000), addresses };
    this.saveSoon();
  }

  protected toSave(): AuditStatus {
    return this.kept;
  }
}
