import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { retryDelay } from '../../timing.js';
import type { Job, Outbox } from '../../state/outbox.js';
import { PushError, type Backend, type Message } from './backend.js';

const MAX_RETRY_MS = 5 * 60_000;
/** How long a notification waits for its post's purge. */
const PURGE_WAIT_MS = 3000;
/** How long a stop waits for a request in flight. */
const STOP_WAIT_MS = 5000;
const STOP_CHECK_MS = 20;

/** The outbox stores this in a job's payload, so its property names must stay. */
export interface PushNotification {
  postId: string;
  message: Message;
  /** After this time the news is old, and is not sent. */
  expiresAt: number;
}

type PushJob = Job<PushNotification & { failures: number; dueAt: number }>;
export type PushOutcome = 'sent' | 'retried' | 'failed' | 'expired' | 'withdrawn';

const LOG_LEVELS = { sent: 'info', withdrawn: 'info', expired: 'warn', failed: 'error' } as const;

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
  recheck(notification: PushNotification): Promise<Message | undefined>;
}

/** One back end's notifications, in order: while the first waits out an error, so do the rest. */
export class PushQueue {
  private readonly queue: string;
  private readonly jobs: PushJob[];
  /** The jobs that this process has queued and not yet attempted, each with its time and its post's purge. */
  private readonly justQueued = new WeakMap<PushJob, { at: number; purged: Promise<unknown> }>();
  /** Whether each post has had its one notification. The state database has the same, but a moment later. */
  private readonly announced = new Map<string, boolean>();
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
  announce(notification: PushNotification, purged: Promise<unknown>): void {
    if (this.wasAnnounced(notification.postId)) return;
    this.setAnnounced(notification.postId, { announced: true });
    const payload = { ...notification, failures: 0, dueAt: 0 };
    const job = { id: this.parts.outbox.add(this.queue, payload), queue: this.queue, payload };
    this.justQueued.set(job, { at: Date.now(), purged });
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

  /**
   * Called when a post is unpublished. If its notification has not left yet, publishing it again
   * will send one. Any other post has been public before, and is no news when it comes back.
   */
  withdraw(postId: string): void {
    const job = this.jobs.find(({ payload }) => payload.postId === postId);
    if (job) {
      this.setAnnounced(postId, { announced: job === this.sending });
      this.finish(job, 'withdrawn');
    } else if (this.wasAnnounced(postId) === undefined) {
      this.setAnnounced(postId, { announced: true });
    }
  }

  /** Gives a request in flight a moment to be answered, so that a clean stop causes no duplicate. */
  async stop(): Promise<void> {
    this.stopped = true;
    for (let waited = 0; this.sending && waited < STOP_WAIT_MS; waited += STOP_CHECK_MS) {
      await sleep(STOP_CHECK_MS);
    }
  }

  /** Undefined for a post that this queue has never seen. */
  private wasAnnounced(postId: string): boolean | undefined {
    return this.announced.get(postId) ?? this.parts.outbox.fact<boolean>(`${this.queue} ${postId}`);
  }

  private setAnnounced(postId: string, { announced }: { announced: boolean }): void {
    this.announced.set(postId, announced);
    this.parts.outbox.setFact(`${this.queue} ${postId}`, announced);
  }

  /** Takes the job off the queue, unless it has been withdrawn meanwhile. */
  private finish(job: PushJob, outcome: Exclude<PushOutcome, 'retried'>): void {
    if (!this.jobs.includes(job)) return;
    this.jobs.splice(this.jobs.indexOf(job), 1);
    this.parts.outbox.remove(this.queue, job.id);
    this.parts.count(this.backend.name, outcome);
    const level = LOG_LEVELS[outcome];
    this.parts.log[level](
      { push: this.backend.name, post: job.payload.message.url, outcome },
      outcome === 'failed' ? this.error : `notification ${outcome}`,
    );
  }

  /** Works through the queue, unless an earlier call is still doing so. */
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
    const queued = this.justQueued.get(job);
    this.justQueued.delete(job);
    if (queued && Date.now() - queued.at < PURGE_WAIT_MS) {
      const purgedOrLate = Promise.race([queued.purged, sleep(PURGE_WAIT_MS)]);
      await Promise.all([this.parts.outbox.saved(), purgedOrLate]);
    } else {
      await this.recheck(job);
    }
    if (!this.stopped && this.jobs.includes(job)) await this.send(job);
  }

  /**
   * Updates or withdraws a job that has waited. A bulk edit, or an edit made while the server was
   * down, sends no webhook for the post, so Ghost is asked.
   */
  private async recheck({ payload }: PushJob): Promise<void> {
    const messageBefore = payload.message;
    const current = await this.parts.recheck(payload);
    // A webhook that came during the request knows better than the answer.
    const wasRevised = payload.message !== messageBefore;
    if (!current) this.withdraw(payload.postId);
    else if (!wasRevised) payload.message = current;
  }

  private async send(job: PushJob): Promise<void> {
    this.sending = job;
    try {
      await this.backend.send(job.payload.message, job.payload.expiresAt);
      this.error = undefined;
      this.finish(job, 'sent');
    } catch (error) {
      this.error = (error as Error).message;
      const retryMs = error instanceof PushError ? error.retryMs : undefined;
      if (retryMs !== undefined && this.jobs.includes(job)) this.scheduleRetry(job, retryMs);
      else this.finish(job, 'failed');
    } finally {
      this.sending = undefined;
    }
  }

  private scheduleRetry(job: PushJob, leastWaitMs: number): void {
    job.payload.failures++;
    const waitMs = Math.max(leastWaitMs, retryDelay(job.payload.failures, MAX_RETRY_MS));
    job.payload.dueAt = Date.now() + waitMs;
    this.parts.outbox.update(job);
    this.parts.count(this.backend.name, 'retried');
    this.parts.log.warn({ push: this.backend.name, retrySeconds: Math.round(waitMs / 1000) }, this.error);
  }
}
