import { DELIVERY, VCL } from '../timing.js';

/** A refresh that began in the last moment of an expired page's 8 s has this long to end. */
const LAST_REFRESH_MS = 1000;
/** From a purge's repeat until Varnish gives no reader an old page at once. The repeat expires pages too. */
const EXPIRY_MS = VCL.expiredPage + LAST_REFRESH_MS;
/** No change waits longer for a call, fresh or not. */
const PATIENCE_MS = 60_000;
const CHECK_INTERVAL_MS = 100;
/** Asking after Ghost costs it a render, so one that is unwell is asked less often. */
const GHOST_CHECK_INTERVAL_MS = 3000;

/** Why Varnish may still serve an old page. */
export type StaleReason = 'node-behind' | 'ghost-unwell' | 'changes-go-on';

export interface FreshnessSources {
  /** When the oldest purge was queued that some node has not taken, or whose repeat it has not. Infinity if none. */
  unfinishedSince: () => number;
  /** Whether Ghost is down or not keeping up, in which case Varnish goes on serving expired pages. Never rejects. */
  isGhostUnwell: () => Promise<boolean>;
}

interface LastChange {
  /** On the clock of `Date.now`, as the nodes' queues date their purges. */
  queuedBy: number;
  /** This and the next are on the clock of `performance.now`. */
  notedAt: number;
  /** When every node was first seen to have its purge and the repeat. */
  deliveredAt?: number;
}

/**
 * Decides when the targets are called. That is once Varnish is fresh after the last change:
 *
 *      0 s  The change is purged. Some pages are only expired, and Varnish goes on serving their old copies.
 *      4 s  The repeat expires the old pages that Ghost was still rendering.
 *     12 s  From here on, a reader of an expired page waits for the new one.
 *     13 s  If Ghost answers, so that it can render those pages: `onDue()`
 *
 * Each change begins the wait anew, so a burst ends in one call. But a steady stream of edits, a dead node or a
 * dead Ghost could prolong it without end, while a CDN serves a deleted post. So a change that has waited for a
 * minute gets an early call, `onDue(reason)`. The call for a fresh Varnish still follows.
 */
export class Freshness {
  /** Missing once Varnish has been fresh after the last change. */
  private lastChange?: LastChange;
  /** Since when a change has been waiting for any call, on the clock of `performance.now`. */
  private waitingSince?: number;
  /** Set from when a check is planned until it has ended. */
  private timer?: NodeJS.Timeout;
  private isStopped = false;

  constructor(
    private readonly sources: FreshnessSources,
    private readonly onDue: (earlyBecause?: StaleReason) => void,
  ) {}

  /** Call after the change's purge has been queued. */
  noteChange(): void {
    const now = performance.now();
    this.lastChange = { queuedBy: Date.now(), notedAt: now };
    this.waitingSince ??= now;
    if (!this.timer) this.checkAfter(CHECK_INTERVAL_MS);
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private checkAfter(delayMs: number): void {
    this.timer = setTimeout(() => {
      void this.check();
    }, delayMs);
  }

  private async check(): Promise<void> {
    const change = this.lastChange;
    if (!change) return;
    const reason = await this.staleReason(change);
    if (this.isStopped) return;
    // Another change may have come while Ghost was asked.
    if (!reason && change === this.lastChange) {
      this.lastChange = undefined;
      this.waitingSince = undefined;
      this.timer = undefined;
      this.onDue();
      return;
    }
    this.callEarlyIfOverdue(reason ?? 'changes-go-on');
    this.checkAfter(reason === 'ghost-unwell' ? GHOST_CHECK_INTERVAL_MS : CHECK_INTERVAL_MS);
  }

  /** Undefined if Varnish is fresh after the change. */
  private async staleReason(change: LastChange): Promise<StaleReason | undefined> {
    const now = performance.now();
    if (this.sources.unfinishedSince() > change.queuedBy) change.deliveredAt ??= now;
    const hasExpiryPassed = change.deliveredAt !== undefined && now - change.deliveredAt >= EXPIRY_MS;
    if (!hasExpiryPassed) return isRecent(change, now) ? 'changes-go-on' : 'node-behind';
    return (await this.sources.isGhostUnwell()) ? 'ghost-unwell' : undefined;
  }

  private callEarlyIfOverdue(reason: StaleReason): void {
    const now = performance.now();
    if (!this.lastChange || this.waitingSince === undefined || now - this.waitingSince < PATIENCE_MS) return;
    // A recent change does not show yet even on the sound nodes, so this call does not count for it.
    this.waitingSince = isRecent(this.lastChange, now) ? now : undefined;
    this.onDue(reason);
  }
}

function isRecent({ notedAt }: LastChange, now: number): boolean {
  return now - notedAt < DELIVERY.repeat + EXPIRY_MS;
}
