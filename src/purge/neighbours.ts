import type { Outbox } from '../state/outbox.js';
import type { Fleet } from '../delivery/fleet.js';
import { planGainers, type PlanOptions } from '../plan/plan.js';

const QUEUE = 'gainers';

/** The addresses of a retagged post's neighbours, or undefined if they cannot narrow anything. */
export type FindNeighbours = (postId: string) => Promise<string[] | undefined>;

export interface GainersOptions extends PlanOptions {
  fleet: Fleet;
  outbox: Outbox;
  findNeighbours?: FindNeighbours;
}

/** Reaches the posts that may gain a retagged post's card: few if Ghost can say which, else all. */
export class Gainers {
  private asking = false;

  constructor(private readonly options: GainersOptions) {
    if (options.outbox.jobs(QUEUE).length > 0) this.finish(undefined);
  }

  reach(postId: string): void {
    const { outbox, findNeighbours } = this.options;
    // One question at a time, so that a bulk retag does not double Ghost's work.
    if (!findNeighbours || this.asking) return this.send(undefined);
    this.asking = true;
    outbox.add(QUEUE, null);
    void findNeighbours(postId)
      .catch(() => undefined)
      .then((neighbours) => this.finish(neighbours));
  }

  private finish(neighbours: string[] | undefined): void {
    this.asking = false;
    this.send(neighbours);
    this.options.outbox.removeThrough(QUEUE, Number.MAX_SAFE_INTEGER);
  }

  private send(neighbours: string[] | undefined): void {
    const plan = planGainers(neighbours, this.options);
    if (plan) void this.options.fleet.send(plan);
  }
}
