import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import { LINKED } from '../plan/keys.js';
import { neighbourKeys, planOtherPages, type PlanOptions } from '../plan/plan.js';
import type { Outbox } from '../state/outbox.js';
import type { EntryChange } from '../webhook/change.js';
import type { Samples } from './samples.js';
import { kindsNear, spotCheck } from './spot-check.js';

/** Stored outboxes know the queue by this name. */
const QUEUE = 'gainers';
/** An expired page is served for 8 s more, and must be new within 10 s. */
const PATIENCE_MS = 1700;
/** Lets the other deliveries of the same action arrive. */
const GATHER_MS = 50;

/** The addresses of a retagged post's neighbours, or undefined if they cannot narrow anything. */
export type FindNeighbours = (postId: string) => Promise<string[] | undefined>;

export interface FollowUpParts {
  fleet: Fleet;
  outbox: Outbox;
  log: Logger;
  findNeighbours?: FindNeighbours;
  /** Missing while link keys are off. */
  samples?: Samples;
}

/** After a purge, reaches the pages that a change may have touched though they do not link to the post. In doubt, that is all. */
export class FollowUp {
  busy = false;
  private late = false;

  constructor(
    private readonly parts: FollowUpParts,
    private readonly options: PlanOptions,
  ) {
    if (parts.outbox.jobs(QUEUE).length > 0) this.finish([LINKED]);
  }

  /** `purged` resolves when the change's own purge has been tried. */
  after(change: EntryChange, purged: Promise<unknown>, late = false): void {
    const { outbox, samples, log } = this.parts;
    if (change.effect === 'listed') samples?.clear();
    if (['body', 'listed'].includes(change.effect) || this.options.cardPages === 'keep') return;
    if (!samples && change.effect !== 'retagged') return;
    this.late = late;
    // One at a time, so that a script of edits does not multiply Ghost's work.
    if (this.busy) {
      log.debug('The spot check did not finish before the next change, so every page is expired.');
      return void this.send([LINKED]);
    }
    this.busy = true;
    outbox.add(QUEUE, null);
    const tooLate = sleep(PATIENCE_MS, new Error('Ghost is too slow.'), { ref: false });
    void Promise.race([this.find(change, purged).catch((error: Error) => error), tooLate]).then((found) => {
      if (found instanceof Error)
        log.info({ cause: found.message }, 'The spot check did not finish, so every page is expired.');
      this.finish(found instanceof Error ? [LINKED] : found);
    });
  }

  private async find(change: EntryChange, purged: Promise<unknown>): Promise<string[]> {
    const { fleet, samples, findNeighbours } = this.parts;
    const changedAt = Date.now();
    if (change.effect === 'retagged') {
      const neighbours = await findNeighbours?.(change.id);
      if (!neighbours) return [LINKED];
      await this.send(neighbourKeys(neighbours));
    }
    await Promise.all([purged, sleep(GATHER_MS)]);
    return samples ? spotCheck(new Set(kindsNear(change)), changedAt, samples, fleet.nodes) : [];
  }

  private finish(keys: string[]): void {
    this.busy = false;
    void this.send(keys);
    this.parts.outbox.removeThrough(QUEUE, Number.MAX_SAFE_INTEGER);
  }

  private async send(keys: string[]): Promise<void> {
    if (keys.includes(LINKED)) this.parts.samples?.clear();
    const plan = planOtherPages(keys, { ...this.options, late: this.late });
    if (plan) await this.parts.fleet.send(plan);
  }
}
