import { SITE } from '../plan/keys.js';
import { plan, planSite, type PlanOptions, type WordedPlan } from '../plan/plan.js';
import type { Change, EntryChange } from '../webhook/change.js';
import { describeChange, type Description } from './describe-change.js';
import { FollowUp, type FollowUpParts } from './follow-up.js';
import { History, type Source } from './history.js';
import { RecentActions } from './same-action.js';
import { SiteChangePairing, type PairingListener } from './site-change-pairing.js';
import { SiteRoutes } from './site-routes.js';

const UNDECIDED = 'undecided';

export interface PurgerOptions extends FollowUpParts, Omit<PlanOptions, 'routes'> {
  askGhost?: PairingListener['askGhost'];
  /** Told how long a change took to reach every node. */
  onPurged(seconds: number): void;
  /** Told of each purge of the whole site, after which the routes may be new. */
  onSitePurge(): void;
}

/** Turns changes into purges, and logs one line for each. */
export class Purger {
  readonly pairing: SiteChangePairing;
  readonly routes: SiteRoutes;
  readonly history: History;
  /** How many purges it has sent. */
  sent = 0;
  private readonly followUp: FollowUp;
  private readonly actions = new RecentActions();
  private narrowedSinceSitePurge = false;

  constructor(private readonly options: PurgerOptions) {
    const { outbox, fleet, askGhost } = options;
    this.history = new History(outbox, () => fleet.status.every(({ backlog }) => backlog === 0));
    this.routes = new SiteRoutes(options, () => {
      if (this.narrowedSinceSitePurge) void this.site('purge', 'it has routes that were not known', 'watch');
    });
    this.followUp = new FollowUp(options, this.planOptions);
    this.pairing = new SiteChangePairing({
      opened: () => outbox.add(UNDECIDED, null),
      closed: (unexplained) => this.decided(unexplained),
      askGhost,
    });
  }

  get busy(): boolean {
    return this.pairing.busy || this.followUp.busy || this.options.fleet.sending;
  }

  /** Finishes what an earlier run left undecided. */
  resume(): void {
    if (this.options.outbox.jobs(UNDECIDED).length > 0) this.decided(true);
  }

  /** For a delivery. It queues the work before it returns; the promise is for the first attempt on every node. */
  async handle(change: Change, credited = false): Promise<void> {
    if (change.kind === 'site') return this.pairing.siteChanged();
    if (change.kind === 'post' || change.kind === 'page') return this.handleEntry(change, credited);
    const work = plan(change, this.planOptions);
    if (change.kind === 'tag' && change.action !== 'added') this.pairing.explain();
    if (work) await this.send(work, describeChange(change), 'webhook');
  }

  /** For a change that no delivery told of. It may be old, or part of a bulk edit, so nothing of it is merely expired. */
  async handleFound(change: Change, source: Source, why?: string): Promise<void> {
    const work = plan(change, { ...this.planOptions, late: true });
    if (!work) return;
    const description = describeChange(change);
    const sent = this.send(work, { ...description, why: why ?? description.why }, source);
    if (change.kind === 'post' || change.kind === 'page') this.followUp.after(change, sent, true);
    await sent;
  }

  site(mode: 'purge' | 'expire', why: string, source: Source): Promise<void> {
    return this.send(planSite(mode, this.options.home), { ...describeChange({ kind: 'site' }), why }, source);
  }

  stop(): void {
    this.pairing.close();
    this.options.samples?.save();
  }

  private async handleEntry(change: EntryChange, credited: boolean): Promise<void> {
    const action = this.actions.note(change.fingerprint);
    action.credited ||= credited;
    if (change.explainsSiteChange && !action.credited) {
      action.credited = true;
      this.pairing.explain();
    }
    const work = plan(change, this.planOptions);
    if (!work) return;
    // Each delivery is purged, since two edits can look alike, but an action is logged once.
    if (++action.purges > 1) return void (await this.options.fleet.send(work));
    const sent = this.send(work, describeChange(change), 'webhook');
    this.followUp.after(change, sent);
    await sent;
  }

  private decided(unexplained: boolean): void {
    if (unexplained) void this.site('purge', 'no post or page event explains a site.changed', 'webhook');
    this.options.outbox.removeThrough(UNDECIDED, Number.MAX_SAFE_INTEGER);
  }

  private get planOptions(): PlanOptions {
    const { home, listingPaths, cardPages } = this.options;
    return { home, listingPaths, cardPages, routes: this.routes.current };
  }

  private async send({ what, ...work }: WordedPlan, about: Description, source: Source): Promise<void> {
    const { fleet, log, samples } = this.options;
    const [at, started] = [new Date(), performance.now()];
    const sending = fleet.send(work);
    this.sent++;
    this.narrowedSinceSitePurge = about.change !== 'site';
    if (about.change === 'site') samples?.clear();
    if (work.purge.includes(SITE)) this.options.onSitePurge();

    const nodes = await sending;
    const ms = performance.now() - started;
    const results = Object.values(nodes);
    const everywhere = results.length > 0 && !results.includes('queued');
    if (everywhere) this.options.onPurged(ms / 1000);
    const { change, subject, why } = about;
    this.history.add({
      at: at.toISOString(),
      subject,
      why,
      what,
      source,
      ms: everywhere ? Math.round(ms) : undefined,
    });
    log[everywhere ? 'info' : 'warn'](
      {
        change,
        why,
        what,
        source,
        purged: work.purge.join(' '),
        expired: work.expire.join(' '),
        nodes,
        ms: Math.round(ms),
      },
      everywhere ? 'purged' : 'queued for retry',
    );
  }
}
