import { SITE } from '../plan/keys.js';
import type { Plan } from '../plan/plan.js';

/** Past this many changes or paths, a backlog becomes one purge of the whole site. */
const MAX_CHANGES = 1000;
const MAX_PATHS = 5000;
const MAX_REFETCH = 10;

/** What a plan stands for in a queue's bookkeeping. A batch is one too. */
interface Coverage {
  /** How many changes were merged into the plan. */
  changes: number;
  /** The id of the newest outbox job among them, or 0 for none. */
  lastJob: number;
  /** When the oldest of them was queued. */
  since: number;
}

/** Plans merged into one piece of work for one node, so that a burst of changes costs few requests. */
export class Batch implements Coverage {
  changes = 0;
  lastJob = 0;
  since = Infinity;
  /** Whether the batch grew too large, and became a purge of the whole site. */
  isCollapsed = false;
  private readonly purge = new Set<string>();
  private readonly expire = new Set<string>();
  private readonly paths = new Set<string>();
  private readonly lostSlugs = new Set<string>();
  private readonly refetch = new Set<string>();

  get isEmpty(): boolean {
    return this.changes === 0;
  }

  get needsCollapse(): boolean {
    if (this.isCollapsed) return false;
    return this.changes > MAX_CHANGES || this.paths.size >= MAX_PATHS;
  }

  add(plan: Plan, { changes, lastJob, since }: Coverage): void {
    this.changes += changes;
    this.lastJob = Math.max(this.lastJob, lastJob);
    this.since = Math.min(this.since, since);

    if (plan.purge.includes(SITE)) this.replaceKeysBySite();
    if (!this.purge.has(SITE)) {
      addAll(this.purge, plan.purge);
      addAll(this.expire, plan.expire);
    }
    // Addresses are kept even beside a purge of the whole site. For a plain VCL that purge
    // goes by the sitemap, which does not list a deleted post.
    addAll(this.paths, plan.paths, MAX_PATHS);
    addAll(this.lostSlugs, plan.lostSlugs, MAX_PATHS);
    addAll(this.refetch, plan.refetch, MAX_REFETCH);
  }

  merge(other: Batch): void {
    this.add(other.toPlan(), other);
  }

  collapse(): void {
    this.isCollapsed = true;
    this.replaceKeysBySite();
  }

  toPlan(): Plan {
    return {
      purge: [...this.purge],
      expire: [...this.expire].filter((key) => !this.purge.has(key)),
      paths: [...this.paths],
      lostSlugs: [...this.lostSlugs],
      refetch: [...this.refetch],
    };
  }

  private replaceKeysBySite(): void {
    this.purge.clear();
    this.expire.clear();
    this.purge.add(SITE);
  }
}

function addAll(set: Set<string>, items: string[], maxSize = Infinity): void {
  for (const item of items) {
    if (set.size < maxSize) set.add(item);
  }
}
