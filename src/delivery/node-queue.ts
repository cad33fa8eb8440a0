import type { Logger } from 'pino';
import type { Job, Outbox } from '../state/outbox.js';
import { DELIVERY, retryDelay } from '../timing.js';
import { Batch } from './batch.js';
import { pathKey } from '../plan/keys.js';
import { NOTHING, type Plan } from '../plan/plan.js';
import { Refetcher } from './refetcher.js';
import { repeatOf } from './repeat.js';
import { PLAIN_VCL_LIMITS, sendPlan } from './send-plan.js';
import type { VarnishNode, VclKind } from './varnish-node.js';

export const PURGE_QUEUE = 'purge ';

export type PurgeJob = Plan & { since: number };

export interface NodeStatus {
  node: string;
  vcl?: VclKind;
  /** Changes that have not reached the node. */
  backlog: number;
  backlogSeconds: number;
  error?: string;
}

export interface QueueOptions {
  outbox: Outbox;
  log: Logger;
  /** 0 for no repeat. */
  repeatMs: number;
}

/**
 * Delivers plans to one node, one request at a time and in order. A plan's job leaves the
 * outbox once its repeat is through, and with it every older job.
 */
export class NodeQueue {
  private waiting = new Batch();
  private sending?: Batch;
  private repeats: { batch: Batch; dueAt: number }[] = [];
  private listeners: ((purged: boolean) => void)[] = [];
  private busy = false;
  private stopped = false;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private error?: string;
  private vcl?: VclKind;
  private readonly queue: string;
  private readonly refetcher: Refetcher;

  constructor(
    readonly node: VarnishNode,
    private readonly options: QueueOptions,
  ) {
    this.queue = PURGE_QUEUE + node.url;
    this.refetcher = new Refetcher(node, (path) =>
      this.add({ ...NOTHING, purge: [pathKey(path)], paths: [path] }),
    );
  }

  get idle(): boolean {
    return !this.busy && this.waiting.changes === 0 && this.repeats.length === 0;
  }

  get refetching(): boolean {
    return this.refetcher.busy && !this.error;
  }

  get status(): NodeStatus {
    const since = Math.min(this.waiting.since, this.sending?.since ?? Infinity);
    return {
      node: this.node.url,
      vcl: this.vcl,
      backlog: this.waiting.changes + (this.sending?.changes ?? 0),
      backlogSeconds: Math.max(0, (Date.now() - since) / 1000),
      error: this.error,
    };
  }

  /** `tried` learns how the first attempt went; after a failure the retries go on without it. */
  add(plan: Plan, tried?: (purged: boolean) => void): void {
    if (this.stopped) return tried?.(false);
    const since = Date.now();
    // A collapsed backlog has one job, which covers whatever joins it before it is sent.
    const job = this.waiting.collapsed ? 0 : this.options.outbox.add(this.queue, { ...plan, since });
    this.waiting.add(plan, job, since);
    if (this.failures > 0) tried?.(false);
    else if (tried) this.listeners.push(tried);
    this.bound();
    if (!this.busy) void this.work();
  }

  resume(jobs: Job<PurgeJob>[]): void {
    for (const { id, payload } of jobs) this.waiting.add(payload, id, payload.since);
    this.bound();
    if (!this.busy) void this.work();
  }

  /** `forget` drops its jobs too, for a node that has left the fleet. */
  stop({ forget }: { forget: boolean }): void {
    this.stopped = true;
    clearTimeout(this.timer);
    this.refetcher.stop();
    this.listeners.splice(0).forEach((listener) => listener(false));
    if (forget) this.options.outbox.removeThrough(this.queue, Number.MAX_SAFE_INTEGER);
  }

  private bound(): void {
    if (!this.waiting.overflowing) return;
    const { outbox } = this.options;
    // Older jobs go too, so what still awaits its repeat must be inside the new one.
    this.takeRepeats(Infinity, this.waiting);
    this.waiting.collapse();
    this.waiting.lastJob = outbox.add(this.queue, { ...this.waiting.toPlan(), since: this.waiting.since });
    outbox.removeThrough(this.queue, this.waiting.lastJob - 1);
  }

  private takeRepeats(until: number, into: Batch): void {
    while (this.repeats[0] && this.repeats[0].dueAt <= until) {
      into.absorb(this.repeats[0].batch);
      this.repeats.shift();
    }
  }

  private async work(): Promise<void> {
    clearTimeout(this.timer);
    this.busy = true;
    const fresh = this.waiting;
    const listeners = this.listeners;
    this.waiting = new Batch();
    this.listeners = [];
    this.sending = fresh;
    const repeated = new Batch();
    this.takeRepeats(performance.now(), repeated);

    const purged = await this.send(fresh, listeners, repeated);
    this.sending = undefined;
    if (this.stopped) return;

    if (!purged || this.waiting.changes > 0) {
      this.timer = setTimeout(
        () => void this.work(),
        purged ? DELIVERY.gather : retryDelay(this.failures, DELIVERY.maxRetry, 250),
      );
      return;
    }
    this.busy = false;
    const [next] = this.repeats;
    if (next)
      this.timer = setTimeout(
        () => void this.work(),
        Math.max(DELIVERY.gather, next.dueAt - performance.now()),
      );
  }

  private async send(
    fresh: Batch,
    listeners: ((purged: boolean) => void)[],
    repeated: Batch,
  ): Promise<boolean> {
    const { outbox, repeatMs } = this.options;
    const all = repeated.changes > 0 ? repeated : fresh;
    const finishedJob = repeatMs > 0 ? repeated.lastJob : fresh.lastJob;
    if (all !== fresh) all.absorb(fresh);
    if (all.changes === 0) return true;

    const [plan, sentAt] = [all.toPlan(), performance.now()];
    try {
      this.succeeded(await sendPlan(this.node, plan));
    } catch (error) {
      this.failed((error as Error).message);
      // Jobs leave in order, so later repeats must wait behind this batch.
      this.takeRepeats(Infinity, this.waiting);
      this.waiting.absorb(all);
      if (!this.stopped) this.bound();
      [...listeners, ...this.listeners.splice(0)].forEach((listener) => listener(false));
      return false;
    }
    listeners.forEach((listener) => listener(true));
    if (this.stopped) return true;
    if (finishedJob > 0) outbox.removeThrough(this.queue, finishedJob);
    if (repeatMs > 0 && fresh.changes > 0)
      this.repeats.push({
        batch: repeatOf(fresh, this.node.tick, performance.now() - sentAt),
        dueAt: performance.now() + repeatMs,
      });
    this.refetcher.afterPurge(plan.refetch, fresh.changes > 0);
    return true;
  }

  private succeeded(vcl: VclKind): void {
    const { log } = this.options;
    if (this.failures > 0)
      log.info({ node: this.node.url }, 'The node takes purges again, and has had its backlog.');
    if (vcl === 'plain' && this.vcl !== 'plain') log.warn({ node: this.node.url }, PLAIN_VCL_LIMITS);
    this.vcl = vcl;
    this.failures = 0;
    this.error = undefined;
  }

  private failed(message: string): void {
    if (message !== this.error)
      this.options.log.error({ node: this.node.url }, `${message} The purge is kept and retried.`);
    this.failures++;
    this.error = message;
  }
}
