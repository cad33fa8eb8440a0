import { planSite, type Plan } from '../plan/plan.js';
import { NodeList } from './node-list.js';
import {
  NodeQueue,
  PURGE_QUEUE_PREFIX,
  type FirstAttempt,
  type NodeStatus,
  type PurgeJob,
  type QueueOptions,
} from './node-queue.js';
import { VarnishNode, type NodeOptions } from './varnish-node.js';

export interface FleetOptions extends QueueOptions, NodeOptions {
  /** The entries of VARNISH_URLS. */
  urls: readonly string[];
}

/**
 * Every Varnish node, each with a queue of its own so that none waits for another.
 * A new fleet goes on at once with the purges that the last process left in the outbox.
 */
export class Fleet {
  /** How many plans the fleet has been given. Callers compare two readings to learn whether a purge came between. */
  sent = 0;
  private readonly nodeList: NodeList;
  private readonly queuesByUrl = new Map<string, NodeQueue>();

  constructor(private readonly options: FleetOptions) {
    this.nodeList = new NodeList(options.urls, options.outbox, options.log);
    this.addMissingQueues();
    this.resumeStoredJobs();
    this.nodeList.follow(() => this.onNodesChanged());
  }

  /** Whether every purge, and its repeat, has reached every node. */
  get idle(): boolean {
    return this.queues.every((queue) => queue.isIdle);
  }

  /** When the oldest purge was queued that some node has not taken, or whose repeat it has not. Infinity if none. */
  get unfinishedSince(): number {
    return Math.min(...this.queues.map((queue) => queue.unfinishedSince));
  }

  /** Whether a purge is on its way to a node that is not failing. Repeats do not count. */
  get sending(): boolean {
    return this.status.some(({ backlog, error }) => backlog > 0 && !error);
  }

  /** Whether purged pages are still to be fetched again on a node that is not failing. */
  get refetching(): boolean {
    return this.queues.some((queue) => queue.isRefetching);
  }

  get nodes(): VarnishNode[] {
    return this.queues.map((queue) => queue.node);
  }

  /** In the same order as `nodes`. */
  get status(): NodeStatus[] {
    return this.queues.map((queue) => queue.status);
  }

  get problems(): string[] {
    const failing = this.status.filter(({ error }) => error);
    return [...this.nodeList.problems, ...failing.map(({ node, error }) => `${node}: ${error}`)];
  }

  private get queues(): NodeQueue[] {
    return [...this.queuesByUrl.values()];
  }

  /** Queues the plan for every node before it returns. Resolves with how each first attempt went, by the node's URL. */
  async send(plan: Plan): Promise<Record<string, FirstAttempt>> {
    this.sent++;
    const outcomes: Record<string, FirstAttempt> = {};
    const attempts = this.queues.map(async (queue) => {
      outcomes[queue.node.url] = await queue.add(plan);
    });
    await Promise.all(attempts);
    return outcomes;
  }

  /** Unfinished purges stay in the outbox for the next start. */
  stop(): void {
    this.nodeList.stop();
    for (const queue of this.queues) queue.stop();
  }

  private resumeStoredJobs(): void {
    const jobs = this.options.outbox.jobs<PurgeJob>(PURGE_QUEUE_PREFIX);
    const queueNames = new Set(jobs.map((job) => job.queue));
    for (const name of queueNames) {
      const queue = this.queues.find((each) => each.name === name);
      if (queue) queue.resume(jobs.filter((job) => job.queue === name));
      else this.replaceOrphanedJobs(name);
    }
  }

  /** Jobs for a URL that has left the settings may be meant for the same node under a new URL, so every node is purged. */
  private replaceOrphanedJobs(queueName: string): void {
    void this.send(this.planSitePurge());
    this.options.outbox.removeThrough(queueName, Number.MAX_SAFE_INTEGER);
  }

  private onNodesChanged(): void {
    this.removeDepartedQueues();
    const newQueues = this.addMissingQueues();
    // A node may have stored pages, and missed purges, before it was found.
    for (const queue of newQueues) void queue.add(this.planSitePurge());
  }

  private removeDepartedQueues(): void {
    const { urls } = this.nodeList;
    for (const [url, queue] of this.queuesByUrl) {
      if (urls.has(url)) continue;
      queue.stop();
      this.options.outbox.removeThrough(queue.name, Number.MAX_SAFE_INTEGER);
      this.queuesByUrl.delete(url);
    }
  }

  /** Gives a queue to each node that has none, and returns the new queues. */
  private addMissingQueues(): NodeQueue[] {
    const added: NodeQueue[] = [];
    for (const url of this.nodeList.urls) {
      if (this.queuesByUrl.has(url)) continue;
      const queue = new NodeQueue(new VarnishNode(url, this.options), this.options);
      this.queuesByUrl.set(url, queue);
      added.push(queue);
    }
    return added;
  }

  private planSitePurge(): Plan {
    return planSite('purge', this.options.siteUrl.pathname);
  }
}
