import type { Logger } from 'pino';
import type { Outbox } from '../state/outbox.js';
import { retryDelay } from '../timing.js';
import { TargetError, type Notice, type DownstreamTarget } from './target.js';

/** In the outbox, a target's record is a fact that is named by this and the target's id. */
const RECORD_PREFIX = 'downstream ';

const MAX_RETRY_MS = 5 * 60_000;
/** A longer Retry-After is taken for a mistake. */
const MAX_REQUESTED_WAIT_MS = 24 * 3_600_000;

/** The outbox stores this, so its property names must stay. */
interface TargetRecord {
  /** The time of the last change. Missing once the target has been told that Varnish is fresh after it. */
  changedAt?: string;
  /** The wait that the rate limit, or the target's last answer, asks for. */
  pause?: { from: number; ms: number };
  error?: string;
}

export interface TargetStatus {
  target: string;
  /** Whether it has yet to be told that Varnish is fresh after the last change. */
  waiting: boolean;
  /** Why the last call failed, if it did. */
  error?: string;
}

export interface TargetQueueParts {
  outbox: Outbox;
  log: Logger;
  count: (target: string, outcome: 'sent' | 'failed') => void;
}

/** A notice, and how many changes had been noted when it was made. */
interface Call {
  notice: Notice;
  changes: number;
}

/**
 * Delivers notices to one target. Only the newest notice counts, so the queue is one stored record, however long
 * the target is down.
 *
 * - At least once. The record says that a call is owed from the change's own commit until the target has taken a
 *   fresh notice. No error drops it, since a wrong token can be mended and the CDN would still hold the old pages.
 * - One call at a time, with the target's gap between two. The gap and a Retry-After hold across a restart.
 * - No errors for the caller. A failure shows in `status` and in the log.
 */
export class TargetQueue {
  private readonly record: TargetRecord;
  private changes = 0;
  private due?: Call;
  private sending?: Promise<void>;
  private pauseTimer?: NodeJS.Timeout;
  private failuresInARow = 0;
  private isStopped = false;

  constructor(
    private readonly name: string,
    private readonly target: DownstreamTarget,
    private readonly parts: TargetQueueParts,
  ) {
    this.record = parts.outbox.fact<TargetRecord>(RECORD_PREFIX + target.id) ?? {};
    const { pause } = this.record;
    // The clock may have been set back since, which must not prolong the pause.
    if (pause) this.pauseFor(Math.min(pause.ms, pause.from + pause.ms - Date.now()));
  }

  get status(): TargetStatus {
    return { target: this.name, waiting: this.record.changedAt !== undefined, error: this.record.error };
  }

  /** Writes down that a call is owed. */
  noteChange(): void {
    this.changes++;
    this.record.changedAt = new Date().toISOString();
    this.save();
  }

  /** Makes the call that is owed, if any, as soon as the target's pause allows. */
  release({ isFresh }: { isFresh: boolean }): void {
    const { changedAt } = this.record;
    if (!changedAt) return;
    this.due = { notice: { changedAt, isFresh }, changes: this.changes };
    this.sendIfDue();
  }

  /** Begins no further call, and resolves once the one in flight has ended. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.pauseTimer);
    await this.sending;
  }

  private sendIfDue(): void {
    const call = this.due;
    if (!call || this.sending || this.pauseTimer || this.isStopped) return;
    this.due = undefined;
    this.sending = this.send(call).then((pauseMs) => {
      this.sending = undefined;
      this.pauseFor(pauseMs);
    });
  }

  /** Gives the time to wait before the next call. */
  private async send(call: Call): Promise<number> {
    const { gapMs } = this.target;
    // Saved before the call, which counts against the rate limit even if this process dies during it.
    this.saveWithPause(gapMs);
    await this.parts.outbox.saved();
    try {
      await this.target.call(call.notice);
    } catch (error) {
      this.due ??= call;
      return this.recordFailure(error as Error);
    }
    this.recordSuccess(call);
    return gapMs;
  }

  private recordSuccess({ notice, changes }: Call): void {
    if (notice.isFresh && changes === this.changes) this.record.changedAt = undefined;
    this.record.error = undefined;
    this.failuresInARow = 0;
    this.saveWithPause(this.target.gapMs);
    this.parts.count(this.name, 'sent');
    this.parts.log.info({ downstream: this.name, fresh: notice.isFresh }, 'told downstream');
  }

  /** Gives the time to wait before the retry. */
  private recordFailure(error: Error): number {
    const requestedMs = error instanceof TargetError ? Math.min(error.waitMs, MAX_REQUESTED_WAIT_MS) : 0;
    const leastMs = Math.max(requestedMs, this.target.gapMs);
    this.record.error = error.message;
    this.failuresInARow++;
    // The backoff is not saved, so that a restart with mended settings tries again soon.
    this.saveWithPause(leastMs);

    const waitMs = Math.max(leastMs, retryDelay(this.failuresInARow, MAX_RETRY_MS));
    this.parts.count(this.name, 'failed');
    this.parts.log.warn({ downstream: this.name, retrySeconds: Math.round(waitMs / 1000) }, error.message);
    return waitMs;
  }

  private pauseFor(ms: number): void {
    if (this.isStopped) return;
    this.pauseTimer = setTimeout(
      () => {
        this.pauseTimer = undefined;
        this.sendIfDue();
      },
      Math.max(0, ms),
    );
  }

  private saveWithPause(ms: number): void {
    this.record.pause = { from: Date.now(), ms };
    this.save();
  }

  private save(): void {
    this.parts.outbox.setFact(RECORD_PREFIX + this.target.id, this.record);
  }
}
