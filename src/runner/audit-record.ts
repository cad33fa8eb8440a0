import type { Outbox } from '../state/outbox.js';
import { SavedLater } from './saved-later.js';

const HOUR_MS = 3_600_000;
const HOURS_KEPT = 24;
const STALE_KEPT = 10;
const SAVE_DELAY_MS = 60_000;

export interface AuditHour {
  /** When the hour began. */
  at: number;
  audited: number;
  stale: number;
}

/** This is also the stored format. */
export interface AuditStatus {
  /** Each of the last 24 hours, oldest first. */
  hours: AuditHour[];
  /** The pages last found stale, newest first. */
  stale: { at: string; path: string }[];
  lastRound?: { endedAt: string; seconds: number; addresses: number };
}

/** What the audit has checked and found, for the status page. */
export class AuditRecord extends SavedLater {
  private readonly record = this.load<AuditStatus>() ?? { hours: [], stale: [] };

  constructor(outbox: Outbox) {
    super(outbox, 'audit', SAVE_DELAY_MS);
  }

  get status(): AuditStatus {
    return { ...this.record, hours: this.lastHours() };
  }

  addAudited(): void {
    this.count('audited');
  }

  /** A stale page is rare and worth knowing of, so it is saved at once. */
  addStale(path: string): void {
    this.count('stale');
    const found = { at: new Date().toISOString(), path };
    this.record.stale = [found, ...this.record.stale].slice(0, STALE_KEPT);
    this.save();
  }

  addRound(ms: number, addresses: number): void {
    this.record.lastRound = { endedAt: new Date().toISOString(), seconds: Math.round(ms / 1000), addresses };
    this.saveSoon();
  }

  protected toSave(): AuditStatus {
    return this.record;
  }

  private count(what: 'audited' | 'stale'): void {
    this.record.hours = this.lastHours();
    const thisHour = this.record.hours.at(-1);
    if (thisHour) thisHour[what]++;
    this.saveSoon();
  }

  /** The hours up to the present one, with zeros for those in which nothing was counted. */
  private lastHours(): AuditHour[] {
    const thisHourAt = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
    return Array.from({ length: HOURS_KEPT }, (_, index) => {
      const at = thisHourAt - (HOURS_KEPT - 1 - index) * HOUR_MS;
      return this.record.hours.find((hour) => hour.at === at) ?? { at, audited: 0, stale: 0 };
    });
  }
}
