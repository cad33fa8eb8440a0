import { setTimeout as sleep } from 'node:timers/promises';
import { Freshness, type FreshnessSources, type StaleReason } from './freshness.js';
import { TargetQueue, type TargetQueueParts, type TargetStatus } from './target-queue.js';
import type { DownstreamTarget } from './target.js';

/** How long a stop waits for the calls in flight. One that takes longer is made again after the next start. */
const STOP_WAIT_MS = 3000;

const EARLY_BECAUSE: Record<StaleReason, string> = {
  'node-behind': 'a node has not taken its purges',
  'ghost-unwell': 'Ghost is down or not keeping up',
  'changes-go-on': 'the changes have not paused',
};

/**
 * Tells each target of the site's changes, once Varnish is fresh. freshness.ts decides when, and each target has
 * a queue of its own, so that none waits for another. A new Downstream goes on with what the last process owed.
 */
export class Downstream {
  /** For the status: why the last call was early. Missing once Varnish is fresh. */
  earlyCallNote?: string;
  private readonly queues: TargetQueue[];
  private readonly freshness: Freshness;

  constructor(
    targetsByName: Map<string, DownstreamTarget>,
    private readonly parts: TargetQueueParts & FreshnessSources,
  ) {
    this.queues = [...targetsByName].map(([name, target]) => new TargetQueue(name, target, parts));
    this.freshness = new Freshness(parts, (earlyBecause) => this.callTargets(earlyBecause));
    // How far the last process had got with its wait is not known, so the wait begins anew.
    if (this.status.some(({ waiting }) => waiting)) this.freshness.noteChange();
  }

  get status(): TargetStatus[] {
    return this.queues.map((queue) => queue.status);
  }

  /**
   * Call right after a change's purge has been queued, so that one commit holds the purge and the calls that are
   * owed for it. This only writes to the outbox and sets a timer.
   */
  noteChange(): void {
    for (const queue of this.queues) queue.noteChange();
    this.freshness.noteChange();
  }

  /** What is still owed stays in the outbox. */
  async stop(): Promise<void> {
    this.freshness.stop();
    const callsEnded = Promise.all(this.queues.map((queue) => queue.stop()));
    await Promise.race([callsEnded, sleep(STOP_WAIT_MS, undefined, { ref: false })]);
  }

  private callTargets(earlyBecause: StaleReason | undefined): void {
    this.earlyCallNote = undefined;
    if (earlyBecause) {
      this.earlyCallNote = `Downstream is told before Varnish is fresh, since ${EARLY_BECAUSE[earlyBecause]}. It may keep old pages until it is told again, once Varnish is.`;
      this.parts.log.warn({ early: earlyBecause }, this.earlyCallNote);
    }
    for (const queue of this.queues) queue.release({ isFresh: !earlyBecause });
  }
}
