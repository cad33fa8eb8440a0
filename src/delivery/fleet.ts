import { NodeQueue, PURGE_QUEUE, type NodeStatus, type PurgeJob, type QueueOptions } from './node-queue.js';
import { planSite, type Plan } from '../plan/plan.js';
import { isDnsForm, resolveNodes } from './resolve-nodes.js';
import { VarnishNode, type NodeOptions } from './varnish-node.js';

const LOOKUP_MS = 2000;

export interface FleetOptions extends QueueOptions, NodeOptions {
  urls: readonly string[];
}

/** How the first attempt went on each node. */
export type Outcome = Record<string, 'purged' | 'queued'>;

/** Every Varnish node, each with a queue of its own so that none waits for another. */
export class Fleet {
  /** How many plans it has been given. */
  sent = 0;
  private readonly queues = new Map<string, NodeQueue>();
  /** Each entry of VARNISH_URLS, and the nodes that it stands for now. */
  private readonly members = new Map<string, string[]>();
  private readonly lookupErrors = new Map<string, string>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private stopped = false;

  constructor(private readonly options: FleetOptions) {
    const { outbox, urls } = options;
    for (const entry of urls) {
      this.members.set(entry, isDnsForm(entry) ? (outbox.fact<string[]>(`nodes ${entry}`) ?? []) : [entry]);
    }
    this.sync();

    const jobs = outbox.jobs<PurgeJob>(PURGE_QUEUE);
    for (const name of new Set(jobs.map(({ queue }) => queue))) {
      const queue = this.queues.get(name.slice(PURGE_QUEUE.length));
      if (queue) queue.resume(jobs.filter((job) => job.queue === name));
      else this.handOver(name);
    }
    for (const entry of urls.filter(isDnsForm)) void this.watch(entry);
  }

  get idle(): boolean {
    return [...this.queues.values()].every((queue) => queue.idle);
  }

  get nodes(): VarnishNode[] {
    return [...this.queues.values()].map(({ node }) => node);
  }

  /** Whether a purge is on its way to a node that takes them. */
  get sending(): boolean {
    return this.status.some(({ backlog, error }) => backlog > 0 && !error);
  }

  get refetching(): boolean {
    return [...this.queues.values()].some((queue) => queue.refetching);
  }

  get status(): NodeStatus[] {
    return [...this.queues.values()].map((queue) => queue.status);
  }

  get problems(): string[] {
    return [
      ...this.lookupErrors.values(),
      ...this.status.flatMap(({ node, error }) => (error ? [`${node}: ${error}`] : [])),
    ];
  }

  /** Queues the plan for every node, and resolves when each has had a first attempt. */
  send(plan: Plan): Promise<Outcome> {
    this.sent++;
    return new Promise((resolve) => {
      const outcome: Outcome = {};
      let left = this.queues.size;
      if (left === 0) resolve(outcome);
      for (const [url, queue] of this.queues) {
        queue.add(plan, (purged) => {
          outcome[url] = purged ? 'purged' : 'queued';
          if (--left === 0) resolve(outcome);
        });
      }
    });
  }

  stop(): void {
    this.stopped = true;
    this.timers.forEach((timer) => clearTimeout(timer));
    this.queues.forEach((queue) => queue.stop({ forget: false }));
  }

  /** Work for an address that has left the settings may be meant for the same node under a new one. */
  private handOver(queue: string): void {
    void this.send(planSite('purge', this.options.siteUrl.pathname));
    this.options.outbox.removeThrough(queue, Number.MAX_SAFE_INTEGER);
  }

  /** Makes the queues match the members, and returns the new ones. */
  private sync(): NodeQueue[] {
    const urls = new Set([...this.members.values()].flat());
    for (const [url, queue] of this.queues) {
      if (urls.has(url)) continue;
      queue.stop({ forget: true });
      this.queues.delete(url);
    }
    return [...urls]
      .filter((url) => !this.queues.has(url))
      .map((url) => {
        const queue = new NodeQueue(new VarnishNode(url, this.options), this.options);
        this.queues.set(url, queue);
        return queue;
      });
  }

  private async watch(entry: string): Promise<void> {
    const { outbox, log, siteUrl } = this.options;
    const nodes = await resolveNodes(entry).catch((error: Error) => error);
    if (this.stopped) return;
    this.timers.set(
      entry,
      setTimeout(() => void this.watch(entry), LOOKUP_MS),
    );

    if (nodes instanceof Error) {
      if (!this.lookupErrors.has(entry)) log.error(`${nodes.message} The last known addresses stay in use.`);
      this.lookupErrors.set(entry, nodes.message);
      return;
    }
    this.lookupErrors.delete(entry);
    if (nodes.join() === this.members.get(entry)?.join()) return;
    this.members.set(entry, nodes);
    outbox.setFact(`nodes ${entry}`, nodes);
    log.info({ entry, nodes }, 'The addresses behind the name have changed.');
    // A node may have stored pages, and missed purges, before it was found.
    for (const queue of this.sync()) queue.add(planSite('purge', siteUrl.pathname));
  }
}
