import { SITE } from '../plan/keys.js';
import type { Plan } from '../plan/plan.js';

/** Past this many changes or addresses, a backlog becomes one site-wide purge. */
const MAX_CHANGES = 1000;
const MAX_PATHS = 5000;
const MAX_REFETCH = 10;

/** Plans merged into one piece of work for one node. */
export class Batch {
  changes = 0;
  /** The newest outbox job that this covers. */
  lastJob = 0;
  /** When the oldest change came. */
  since = Infinity;
  collapsed = false;
  private readonly parts: Record<keyof Plan, Set<string>> = {
    purge: new Set(),
    expire: new Set(),
    paths: new Set(),
    lostSlugs: new Set(),
    refetch: new Set(),
  };

  get overflowing(): boolean {
    return !this.collapsed && (this.changes > MAX_CHANGES || this.parts.paths.size >= MAX_PATHS);
  }

  add(plan: Plan, job: number, since: number, changes = 1): void {
    this.changes += changes;
    this.lastJob = Math.max(this.lastJob, job);
    this.since = Math.min(this.since, since);
    const { purge, expire, paths, lostSlugs, refetch } = this.parts;
    if (plan.purge.includes(SITE)) this.widen();
    if (!purge.has(SITE)) {
      fill(purge, plan.purge, Infinity);
      fill(expire, plan.expire, Infinity);
    }
    // These outlive a collapse: the sitemap does not list the address of a deleted post.
    fill(paths, plan.paths, MAX_PATHS);
    fill(lostSlugs, plan.lostSlugs, MAX_PATHS);
    fill(refetch, plan.refetch, MAX_REFETCH);
  }

  absorb(other: Batch): void {
    if (other.changes > 0) this.add(other.toPlan(), other.lastJob, other.since, other.changes);
  }

  collapse(): void {
    this.collapsed = true;
    this.widen();
  }

  toPlan(): Plan {
    const { purge, expire, paths, lostSlugs, refetch } = this.parts;
    return {
      purge: [...purge],
      expire: [...expire].filter((key) => !purge.has(key)),
      paths: [...paths],
      lostSlugs: [...lostSlugs],
      refetch: [...refetch],
    };
  }

  private widen(): void {
    this.parts.purge = new Set([SITE]);
    this.parts.expire.clear();
  }
}

function fill(set: Set<string>, items: string[], limit: number): void {
  for (const item of items) if (set.size < limit) set.add(item);
}
