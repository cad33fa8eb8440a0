import type { Outbox } from '../state/outbox.js';

const FACT = 'audit';
const HOUR_MS = 3_600_000;
const SAVE_MS = 60_000;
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
export class AuditRecord {
  private readonly kept: AuditStatus;
  private savedAt = Date.now();

  constructor(
    private readonly outbox: Outbox,
    private readonly count: (stale: boolean) => void,
  ) {
    this.kept = outbox.fact<AuditStatus>(FACT) ?? { hours: [], stale: [] };
  }

  get status(): AuditStatus {
    const now = Date.now() - (Date.now() % HOUR_MS);
    this.kept.hours = Array.from({ length: 24 }, (_, index) => now - (23 - index) * HOUR_MS).map(
      (at) => this.kept.hours.find((hour) => hour.at === at) ?? { at, audited: 0, stale: 0 },
    );
    return this.kept;
  }

  audited(): void {
    this.add('audited');
    if (Date.now() - this.savedAt > SAVE_MS) this.save();
  }

  stale(path: string): void {
    this.add('stale');
    this.kept.stale = [{ at: new Date().toISOString(), path }, ...this.kept.stale].slice(0, STALE_KEPT);
    this.save();
  }

  roundEnded(begunAt: number, addresses: number): void {
    const seconds = Math.round((Date.now() - begunAt) / 1000);
    this.kept.lastRound = { endedAt: new Date().toISOString(), seconds, addresses };
  }

  save(): void {
    this.savedAt = Date.now();
    this.outbox.setFact(FACT, this.kept);
  }

  private add(what: 'audited' | 'stale'): void {
    const hour = this.status.hours.at(-1);
    if (hour) hour[what]++;
    this.count(what === 'stale');
  }
}
