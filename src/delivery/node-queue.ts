import type { Logger } from 'pino';
import { pathKey } from '../plan/keys.js';
import { NOTHING, type Plan } from '../plan/plan.js';
import type { Job, Outbox } from '../state/outbox.js';
import { DELIVERY, retryDelay } from '../timing.js';
import { Batch } from './batch.js';
import { Refetcher } from './refetcher.js';
import { repeatOf } from './repeat.js';
import { sendPlan } from './send-plan.js';
import type { Repeat, VarnishNode, VclKind } from './varnish-node.js';

/** In the outbox, a node's queue is named by this and the node's URL. */
export const PURGE_QUEUE_PREFIX = 'purge ';

const FIRST_RETRY_MS = 250;

const PLAIN_VCL_LIMITS =
  "This node's VCL knows PURGE by path only, so each address is purged by itself. That cannot cover query strings, " +
  "/page/N/, the Content API, other pages that show a post's card, or posts deleted in bulk that no cached sitemap lists. " +
  'They stay stale until their TTL ends. To cover them, include the subroutines in varnish/ghost/ (docs/vcl.md).';

/** The stored payload of a job: the plan, and when it was queued. */
export type PurgeJob = Plan & { since: number };

/** How a plan's first attempt on a node went. A plan that is `queued` is retried. */
export type FirstAttempt = 'purged' | 'queued';

export interface NodeStatus {
  node: string;
  /** Missing until the node has taken a purge. */
  vcl?: VclKind;
  /** How many changes have not reached the node. */
  backlog: number;
  /** The age of the oldest of those changes. */
  backlogSeconds: number;
  /** Why the last attempt failed, if it did. */
  error?: string;
}

export interface QueueOptions {
  outbox: Outbox;
  log: Logger;
  /** How long after a purge its repeat is sent, or 0 for no repeat. */
  repeatMs: number;
}

/** Learns how the first attempt of one plan went. */
type Listener = (outcome: FirstAttempt) => void;

/** What goes to the node in one attempt. Either batch may be empty. */
interface Attempt {
  /** The plans that have not reached the node yet. */
  fresh: Batch;
  /** The repeats that are due. */
  repeated: Batch;
  listeners: Listener[];
}

/**
 * Delivers plans to one Varnish node.
 *
 * Every purge is sent twice. A purge removes only what Varnish has stored. If Ghost is rendering a page at
 * that moment, perhaps from what it read before the edit, Varnish stores that old page just after the purge,
 * and would keep it for a day. So the purge is repeated `repeatMs` later, when such a fetch has ended:
 *
 *     0.0 s  A reader asks for /post/, and Ghost begins to render it.
 *     0.1 s  The post is edited. The purge finds nothing to remove.
 *     0.5 s  The render ends, and Varnish stores the old page.
 *     4.1 s  The repeat removes the old page.
 *
 * The VCL does the other half. It does not keep a render that a purge has overtaken and that is slow enough to
 * outlast the repeat (ghost_distrust_overtaken, in varnish/ghost/xkey.vcl and bans.vcl).
 * And it gives pages keys that say when their render
 * began (ghost_add_tick_keys in keys.vcl), by which repeat.ts spares the pages fetched since a wide purge.
 *
 * The queue guarantees:
 *
 * - At least once. Each plan is a job in the outbox until its repeat has reached the node, so after a crash
 *   `resume` sends both again. A purge too many costs a render; a purge too few leaves a stale page.
 * - One attempt at a time, and no plan after a newer one. Plans that come during an attempt are merged into the
 *   next. Jobs therefore finish in order, and a finished job leaves the outbox with all older ones.
 * - No delay when idle. The first plan leaves at once; in a burst, plans gather for a moment between attempts.
 * - No giving up. A failed attempt is retried, with a growing pause, until the node takes it or `stop` is called.
 * - Bounded size. A backlog that grows too large collapses into one purge of the whole site, with one job.
 * - No errors for the caller. A failure shows in `status` and in the log.
 */
export class NodeQueue {
  /** The queue's name in the outbox. */
  readonly name: string;
  private readonly refetcher: Refetcher;

  /** The plans for the next attempt, and who waits to learn how it goes. */
  private waiting = new Batch();
  private listeners: Listener[] = [];
  /** The fresh plans of the attempt that is under way. */
  private sending?: Batch;
  /** The repeats of that attempt. */
  private repeating?: Batch;
  /** Oldest first. `dueAt` is on the clock of `performance.now`. */
  private readonly repeats: { batch: Batch; dueAt: number }[] = [];

  /** Whether an attempt is under way, or the timer is set for one that a new plan must not hurry. */
  private isBusy = false;
  private isStopped = false;
  private timer?: NodeJS.Timeout;

  private failuresInARow = 0;
  private error?: string;
  private vcl?: VclKind;

  constructor(
    readonly node: VarnishNode,
    private readonly options: QueueOptions,
  ) {
    this.name = PURGE_QUEUE_PREFIX + node.url;
    this.refetcher = new Refetcher(node, (path) => {
      void this.add({ ...NOTHING, purge: [pathKey(path)], paths: [path] });
    });
  }

  /** Whether every plan, and its repeat, has reached the node. */
  get isIdle(): boolean {
    return !this.isBusy && this.repeats.length === 0;
  }

  /** When the oldest plan was queued that has not reached the node, or whose repeat has not. Infinity if none. */
  get unfinishedSince(): number {
    const batches = [this.waiting, this.sending, this.repeating, this.repeats[0]?.batch];
    return Math.min(...batches.map((batch) => batch?.since ?? Infinity));
  }

  get isRefetching(): boolean {
    return this.refetcher.isBusy && !this.error;
  }

  get status(): NodeStatus {
    const oldestAt = Math.min(this.waiting.since, this.sending?.since ?? Infinity);
    return {
      node: this.node.url,
      vcl: this.vcl,
      backlog: this.waiting.changes + (this.sending?.changes ?? 0),
      backlogSeconds: Math.max(0, (Date.now() - oldestAt) / 1000),
      error: this.error,
    };
  }

  /** Queues the plan before it returns. While the node is failing, it resolves without waiting for the next retry. */
  add(plan: Plan): Promise<FirstAttempt> {
    if (this.isStopped) return Promise.resolve('queued');
    const since = Date.now();
    // A collapsed backlog has one job, which covers every plan that joins the backlog before it is sent.
    const lastJob = this.waiting.isCollapsed ? this.waiting.lastJob : this.storeJob(plan, since);
    this.waiting.add(plan, { changes: 1, lastJob, since });

    const firstAttempt = new Promise<FirstAttempt>((resolve) => {
      if (this.failuresInARow > 0) resolve('queued');
      else this.listeners.push(resolve);
    });
    this.onWaitingGrew();
    return firstAttempt;
  }

  /** Takes up the jobs that an earlier process left in the outbox. */
  resume(jobs: Job<PurgeJob>[]): void {
    for (const { id, payload } of jobs) {
      this.waiting.add(payload, { changes: 1, lastJob: id, since: payload.since });
    }
    this.onWaitingGrew();
  }

  /** Begins no further attempt. Unfinished jobs stay in the outbox. */
  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.refetcher.stop();
    notify(this.takeListeners(), 'queued');
  }

  private storeJob(plan: Plan, since: number): number {
    const payload: PurgeJob = { ...plan, since };
    return this.options.outbox.add(this.name, payload);
  }

  private onWaitingGrew(): void {
    this.collapseIfTooLarge();
    if (!this.isBusy) void this.runAttempt();
  }

  private collapseIfTooLarge(): void {
    if (!this.waiting.needsCollapse) return;
    // The new job replaces all older ones, so it must cover those that only await their repeat too.
    this.waiting.merge(this.takeRepeatsDueBy(Infinity));
    this.waiting.collapse();
    const job = this.storeJob(this.waiting.toPlan(), this.waiting.since);
    this.waiting.lastJob = job;
    this.options.outbox.removeThrough(this.name, job - 1);
  }

  private async runAttempt(): Promise<void> {
    clearTimeout(this.timer);
    this.isBusy = true;
    const attempt: Attempt = {
      fresh: this.waiting,
      repeated: this.takeRepeatsDueBy(performance.now()),
      listeners: this.takeListeners(),
    };
    this.waiting = new Batch();

    this.sending = attempt.fresh;
    this.repeating = attempt.repeated;
    await this.send(attempt);
    this.sending = undefined;
    this.repeating = undefined;

    if (!this.isStopped) this.scheduleNextAttempt();
  }

  private async send(attempt: Attempt): Promise<void> {
    const whole = new Batch();
    whole.merge(attempt.repeated);
    whole.merge(attempt.fresh);
    // A timer may fire a moment before its repeat is due.
    if (whole.isEmpty) return;

    const plan = whole.toPlan();
    const sentAt = performance.now();
    try {
      this.recordSuccess(await sendPlan(this.node, plan, this.repeatFor(attempt)));
    } catch (error) {
      this.recordFailure((error as Error).message);
      this.keepForRetry(whole);
      // The plans that came meanwhile have to wait for the retry too.
      notify([...attempt.listeners, ...this.takeListeners()], 'queued');
      return;
    }
    notify(attempt.listeners, 'purged');
    if (this.isStopped) return;

    this.removeFinishedJobs(attempt);
    if (!attempt.fresh.isEmpty) {
      this.addRepeat(attempt.fresh, performance.now() - sentAt);
      // A repeat brings no new change. If it counted as one, a slow page would be purged and fetched without end.
      this.refetcher.noteChange();
    }
    this.refetcher.add(plan.refetch);
  }

  private repeatFor({ fresh }: Attempt): Repeat | undefined {
    if (fresh.isEmpty) return 'this';
    return this.options.repeatMs > 0 ? 'follows' : undefined;
  }

  private keepForRetry(failed: Batch): void {
    // Jobs must finish in order, so the repeats that are not due yet join the retry rather than pass it.
    this.waiting.merge(this.takeRepeatsDueBy(Infinity));
    this.waiting.merge(failed);
    if (!this.isStopped) this.collapseIfTooLarge();
  }

  private removeFinishedJobs({ fresh, repeated }: Attempt): void {
    const finished = this.options.repeatMs > 0 ? repeated : fresh;
    if (!finished.isEmpty) this.options.outbox.removeThrough(this.name, finished.lastJob);
  }

  private addRepeat(purged: Batch, tookMs: number): void {
    const { repeatMs } = this.options;
    if (repeatMs === 0) return;
    const batch = new Batch();
    batch.add(repeatOf(purged.toPlan(), this.node.tick, tookMs), purged);
    this.repeats.push({ batch, dueAt: performance.now() + repeatMs });
  }

  private scheduleNextAttempt(): void {
    if (this.failuresInARow > 0) {
      this.attemptAfter(retryDelay(this.failuresInARow, DELIVERY.maxRetry, FIRST_RETRY_MS));
      return;
    }
    if (!this.waiting.isEmpty) {
      this.attemptAfter(DELIVERY.gather);
      return;
    }
    // Only repeats are left, and a new plan need not wait for them.
    this.isBusy = false;
    const [nextRepeat] = this.repeats;
    if (nextRepeat) this.attemptAfter(Math.max(DELIVERY.gather, nextRepeat.dueAt - performance.now()));
  }

  private attemptAfter(delayMs: number): void {
    this.timer = setTimeout(() => {
      void this.runAttempt();
    }, delayMs);
  }

  private takeRepeatsDueBy(time: number): Batch {
    const due = new Batch();
    while (this.repeats[0] && this.repeats[0].dueAt <= time) {
      due.merge(this.repeats[0].batch);
      this.repeats.shift();
    }
    return due;
  }

  private takeListeners(): Listener[] {
    const { listeners } = this;
    this.listeners = [];
    return listeners;
  }

  private recordSuccess(vcl: VclKind): void {
    const { log } = this.options;
    const fields = { node: this.node.url };
    if (this.failuresInARow > 0) log.info(fields, 'The node takes purges again, and has had its backlog.');
    if (vcl === 'plain' && this.vcl !== 'plain') log.warn(fields, PLAIN_VCL_LIMITS);
    this.vcl = vcl;
    this.failuresInARow = 0;
    this.error = undefined;
  }

  private recordFailure(message: string): void {
    // A node that is down fails alike at every retry, which is worth one line in the log.
    if (message !== this.error) {
      this.options.log.error({ node: this.node.url }, `${message} The purge is kept and retried.`);
    }
    this.failuresInARow++;
    this.error = message;
  }
}

function notify(listeners: Listener[], outcome: FirstAttempt): void {
  for (const listener of listeners) listener(outcome);
}
