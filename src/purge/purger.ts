import type { Logger } from 'pino';
import type { Change } from '../webhook/change.js';
import { Gainers, type GainersOptions } from './neighbours.js';
import { plan, planSite, type Plan } from '../plan/plan.js';
import { SiteChangePairing } from './site-change-pairing.js';

const UNDECIDED = 'undecided';
/** How long the deliveries of one action count as one change. */
const SAME_ACTION_MS = 2000;

const REASONS = {
  body: 'only its body changed',
  card: 'its card may have changed',
  access: 'its visibility changed',
  retagged: 'its tags changed',
  listed: 'it may have a new place in lists',
  removed: 'it was unpublished or deleted',
  none: 'it is not public',
};

export interface PurgerOptions extends GainersOptions {
  log: Logger;
  /** Told how long a change took to reach every node. */
  onPurged(seconds: number): void;
}

/** Turns changes into purges, and logs one line for each. */
export class Purger {
  private readonly pairing: SiteChangePairing;
  private readonly gainers: Gainers;
  private readonly recent = new Map<string, { at: number; credited: boolean }>();

  constructor(private readonly options: PurgerOptions) {
    const { outbox } = options;
    this.gainers = new Gainers(options);
    const decided = (unexplained: boolean): void => {
      if (unexplained) void this.site('purge', 'no post or page event explains a site.changed');
      outbox.removeThrough(UNDECIDED, Number.MAX_SAFE_INTEGER);
    };
    this.pairing = new SiteChangePairing({ opened: () => outbox.add(UNDECIDED, null), closed: decided });
    if (outbox.jobs(UNDECIDED).length > 0) decided(true);
  }

  /** Queues the change's work before it returns. The promise is for the first attempt on every node. */
  async handle(change: Change): Promise<void> {
    if (change.kind === 'site') return this.pairing.siteChanged();
    const work = plan(change, this.options);

    if (change.kind === 'post' || change.kind === 'page') {
      const first = this.note(change.fingerprint, change.explainsSiteChange);
      if (!work) return;
      // Each delivery is purged, since two edits can look alike, but an action is logged once.
      const sent = first
        ? this.send(work, `${change.kind} ${change.after.slug}`, REASONS[change.effect])
        : this.options.fleet.send(work);
      if (change.effect === 'retagged' && first) this.gainers.reach(change.id);
      await sent;
    } else if (work && change.kind === 'tag') {
      if (change.action !== 'added') this.pairing.explain();
      await this.send(work, `tag ${change.slug}`, `it was ${change.action}`);
    } else if (work) {
      await this.send(work, 'site', 'an event could not be read');
    }
  }

  site(mode: 'purge' | 'expire', why: string): Promise<void> {
    return this.send(planSite(mode, this.options.home), 'site', why);
  }

  stop(): void {
    this.pairing.close();
  }

  /** Counts each action once, and says whether this is its first delivery. */
  private note(fingerprint: string, explains: boolean): boolean {
    const now = performance.now();
    for (const [key, { at }] of this.recent) {
      if (now - at < SAME_ACTION_MS) break;
      this.recent.delete(key);
    }
    const known = this.recent.get(fingerprint);
    const action = known ?? { at: now, credited: false };
    this.recent.set(fingerprint, action);
    if (explains && !action.credited) {
      action.credited = true;
      this.pairing.explain();
    }
    return !known;
  }

  private async send(work: Plan, change: string, why: string): Promise<void> {
    const started = performance.now();
    const nodes = await this.options.fleet.send(work);
    const ms = performance.now() - started;
    const results = Object.values(nodes);
    const everywhere = results.length > 0 && !results.includes('queued');
    if (everywhere) this.options.onPurged(ms / 1000);
    this.options.log[everywhere ? 'info' : 'warn'](
      {
        change,
        why,
        purged: work.purge.join(' '),
        expired: work.expire.join(' '),
        nodes,
        ms: Math.round(ms),
      },
      everywhere ? 'purged' : 'queued for retry',
    );
  }
}
