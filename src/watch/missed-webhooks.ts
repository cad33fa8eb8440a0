import type { Logger } from 'pino';
import type { Outbox } from '../state/outbox.js';

const FACT = 'missed webhooks';

interface Missed {
  count: number;
  since: string;
}

/** Changes whose webhooks never came, until a delivery comes again. */
export class MissedWebhooks {
  private missed?: Missed;

  constructor(
    private readonly outbox: Outbox,
    private readonly log: Logger,
  ) {
    this.missed = outbox.fact<Missed>(FACT);
  }

  get problems(): string[] {
    if (!this.missed) return [];
    const { count, since } = this.missed;
    return [
      `Ghost's webhooks are not arriving: since ${since} the watch has found ${count} missed ${count === 1 ? 'change' : 'changes'}, and purged up to 30 s late. ` +
        'Likely causes: the webhooks were deleted or have another secret, a proxy or firewall refuses them, or Ghost 6 refuses their private target. ' +
        'Run "ghost-sidecar doctor", then edit a post: the next delivery clears this.',
    ];
  }

  add(count: number): void {
    this.missed = {
      count: (this.missed?.count ?? 0) + count,
      since: this.missed?.since ?? new Date().toISOString(),
    };
    this.outbox.setFact(FACT, this.missed);
    this.log.warn({ missed: count }, this.problems.join());
  }

  delivered(): void {
    if (!this.missed) return;
    this.missed = undefined;
    this.outbox.setFact(FACT, undefined);
    this.log.info("Ghost's webhooks arrive again.");
  }
}
