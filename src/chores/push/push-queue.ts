import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { retryDelay } from '../../timing.js';
import type { Job, Outbox } from '../../state/outbox.js';
import { PushError, type Backend, type Message } from './backend.js';

const MAX_RETRY_MS = 5 * 60_000;
/** How long a notification waits for its post's purge. */
const PURGE_WAIT_MS = 3000;

export interface Notice {
  postId: string;
  message: Message;
  /** After this the news is old. */
  expiresAt: number;
}

type PushJob = Job<Notice & { failures: number; dueAt: number }>;
export type PushOutcome = 'sent' | 'retried' | 'failed' | 'expired' | 'withdrawn';

export interface PushStatus {
  backend: string;
  waiting: number;
  /** The last attempt's error, if it failed. */
  error?: string;
}

export interface QueueParts {
  outbox: Outbox;
  log: Logger;
  count(backend: string, outcome: PushOutcome): void;
  /** The message as it should be now, or undefined if the post is not public any more. It must not throw. */
  recheck(notice: Notice): Promise<Message | undefined>;
}

/** One back end's notifications, in order: while the first waits out an error, so do the rest. */
export class PushQueue {
  private readonly queue: string;
  private readonly jobs: PushJob[];
  /** Notices that have been queued this moment, with their purge. */
  private readonly fresh = new WeakMap<PushJob, { at: number; purged: Promise<unknown> }>();
  /** Whether each post has had its one notification. The disk has it too, a moment later. */
  private readonly spent = new Map<string, boolean>();
  private sending?: PushJob;
  private working = false;
  private stopped = false;
  private error?: string;

  constructor(
    private readonly backend: Backend,
    private readonly parts: QueueParts,
  ) {
    this.queue = `push ${backend.name}`;
    this.jobs = parts.outbox.jobs(this.queue);
    void this.work();
  }

  get status(): PushStatus {
    return { backend: this.backend.name, waiting: this.jobs.length, error: this.error };
  }

  /** Queues the post's notification, unless it has had one. */
  announce(notice: Notice, purged: Promise<unknown>): void {
    if (this.isSpent(notice.postId)) return;
    this.setSpent(notice.postId, true);
    const payload = { ...notice, failures: 0, dueAt: 0 };
    const job = { id: this.parts.outbox.add(this.queue, payload), queue: this.queue, payload };
    this.fresh.set(job, { at: Date.now(), purged });
    this.jobs.push(job);
    void this.work();
  }

  /** Keeps a waiting notification true to its post, which may have been paywalled since. */
  revise(postId: string, message: Message): void {
    const job = this.jobs.find(({ payload }) => payload.postId === postId);
    if (!job) return;
    job.payload.message = message;
    this.parts.outbox.update(job);
  }

  /** For an unpublished post. One whose notification never left may still have it; any other has had its day. */
  withdraw(postId: string): void {
    const job = this.jobs.find(({ payload }) => payload.postId === postId);
    if (job) {
      this.setSpent(postId, job === this.sending);
      this.finish(job, 'withdrawn');
    } else if (this.isSpent(postId) === undefined) {
      this.setSpent(postId, true);
    }
  }

  /** Gives a request in flight a moment to be answered, so that a clean stop causes no duplicate. */
  async stop(): Promise<void> {
    this.stopped = true;
    for (let waited = 0; this.sending && waited < 5000; waited += 20) await sleep(20);
  }

  private isSpent(postId: string): boolean | undefined {
    return this.spent.get(postId) ?? this.parts.outbox.fact<boolean>(`${this.queue} ${postId}`);
  }

  private setSpent(postId: string, spent: boolean): void {
    this.spent.set(postId, spent);
    this.parts.outbox.setFact(`${this.queue} ${postId}`, spent);
  }

  private finish(job: PushJob, outcome: PushOutcome): void {
    if (!this.jobs.includes(job)) return;
    this.jobs.splice(this.jobs.indexOf(job), 1);
    this.parts.outbox.remove(this.queue, job.id);
    this.parts.count(this.backend.name, outcome);
    const level = outcome === 'failed' ? 'error' : outcome === 'expired' ? 'warn' : 'info';
    this.parts.log[level](
      { push: this.backend.name, post: job.payload.message.url, outcome },
      outcome === 'failed' ? this.error : `notification ${outcome}`,
    );
  }

  private async work(): Promise<void> {
    if (this.working) return;
    this.working = true;
    for (let job = this.jobs[0]; job && !this.stopped; job = this.jobs[0]) {
      const { dueAt, expiresAt } = job.payload;
      if (Date.now() >= expiresAt) this.finish(job, 'expired');
      else if (Date.now() < dueAt) await sleep(Math.min(dueAt, expiresAt) - Date.now());
      else await this.attempt(job);
    }
    this.working = false;
  }

  private async attempt(job: PushJob): Promise<void> {
    const { outbox, log } = this.parts;
    const fresh = this.fresh.get(job);
    this.fresh.delete(job);
    if (fresh && Date.now() - fresh.at < PURGE_WAIT_MS) {
      await Promise.all([outbox.saved(), Promise.race([fresh.purged, sleep(PURGE_WAIT_MS)])]);
    } else {
      // A bulk edit, or one made while the server was down, sends no event for the post.
      const { message } = job.payload;
      const current = await this.parts.recheck(job.payload);
      if (!current) return this.withdraw(job.payload.postId);
      if (job.payload.message === message) job.payload.message = current;
    }
    if (this.stopped || !this.jobs.includes(job)) return;

    this.sending = job;
    try {
      await this.backend.send(job.payload.message, job.payload.expiresAt);
      this.error = undefined;
      this.finish(job, 'sent');
    } catch (error) {
      this.error = (error as Error).message;
      const retryMs = error instanceof PushError ? error.retryMs : undefined;
      if (retryMs === undefined || !this.jobs.includes(job)) return this.finish(job, 'failed');
      const waitMs = Math.max(retryMs, retryDelay(++job.payload.failures, MAX_RETRY_MS));
      job.payload.dueAt = Date.now() + waitMs;
      outbox.update(job);
      this.parts.count(this.backend.name, 'retried');
      log.warn({ push: this.backend.name, retrySeconds: Math.round(waitMs / 1000) }, this.error);
    } finally {
      this.sending = undefined;
    }
  }
}
