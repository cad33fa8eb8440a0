import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { pathKey } from '../plan/keys.js';
import { NOTHING, planSite } from '../plan/plan.js';
import type { FollowUpParts } from '../purge/follow-up.js';
import { Purger } from '../purge/purger.js';
import type { ConfigWith } from '../settings/config.js';
import type { Outbox } from '../state/outbox.js';
import { Audit } from '../watch/audit.js';
import { AuditRecord } from '../watch/audit-record.js';
import { CHANGED_WHILE_DOWN, CatchUp } from '../watch/catch-up.js';
import type { Inquiry, Report } from '../watch/inquiry.js';
import type { Verdict } from '../watch/judge.js';
import { MissedWebhooks } from '../watch/missed-webhooks.js';
import { Watch } from '../watch/watch.js';
import type { Change } from '../webhook/change.js';
import type { Metrics } from './metrics.js';

interface Parts extends FollowUpParts {
  config: ConfigWith<'GHOST_URL'>;
  fleet: Fleet;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
  /** Missing without an Admin key. */
  ghost?: { admin: AdminClient; Inquiry: typeof Inquiry };
  /** Told of each change, however it was learned of. */
  onChange(change: Change, purged: Promise<unknown>): void;
}

/** Joins the ways of learning of a change, which are webhooks, the start, the questions and the audit, to the one purger. */
export class Freshness {
  readonly purger: Purger;
  readonly auditRecord: AuditRecord;
  private readonly inquiry?: Inquiry;
  private readonly missed: MissedWebhooks;
  private readonly catchUp: CatchUp;
  private readonly watch: Watch;
  private started = false;
  private sitePurgedAt = 0;

  constructor(private readonly parts: Parts) {
    const { config, ghost, fleet, outbox, metrics, log } = parts;
    const inquiry = (this.inquiry =
      ghost &&
      new ghost.Inquiry({
        admin: ghost.admin,
        outbox,
        act: (report) => this.act(report),
        onRoutes: (yaml) => purger.routes.useYaml(yaml),
        onNoRoutes: (mayBeOutdated) =>
          (mayBeOutdated || !purger.routes.current.exact) && purger.routes.useSitemap(),
      }));
    const purger: Purger = (this.purger = new Purger({
      ...parts,
      home: config.GHOST_URL.pathname,
      cardPages: config.CARD_PAGES,
      listingPaths: config.LISTING_PATHS,
      askGhost: inquiry && (() => inquiry.readLog()),
      onPurged: (seconds) => metrics.purgeSeconds.observe(seconds),
      onSitePurge: () => this.afterSitePurge(),
    }));
    this.missed = new MissedWebhooks(outbox, log);
    this.watch = new Watch(config.WATCH_RATE);
    this.auditRecord = new AuditRecord(outbox, (stale) =>
      (stale ? metrics.stalePages : metrics.auditedPages).inc(),
    );
    this.catchUp = new CatchUp({
      mode: config.ON_START,
      ghost: ghost && inquiry && { admin: ghost.admin, inquiry },
      isWatching: config.WATCH_RATE > 0,
      outbox,
      log,
      purges: () => ({ sent: purger.sent, idle: fleet.idle }),
      onSite: (mode, why) => void purger.site(mode, why, 'start'),
    });
  }

  get busy(): boolean {
    return this.purger.busy || this.purger.routes.reading || this.inquiry?.busy === true;
  }

  get ghostIsDown(): boolean {
    return this.watch.isFailing;
  }

  get problems(): string[] {
    const [refusal] = this.parts.config.WATCH_RATE > 0 ? (this.inquiry?.refusals.values() ?? []) : [];
    return [...this.missed.problems, ...(refusal ? [`Ghost refuses the watch's questions. ${refusal}`] : [])];
  }

  /** Call once the server listens. */
  async start(): Promise<void> {
    this.purger.resume();
    if (!this.inquiry) this.purger.routes.useSitemap();
    // The audit does not wait for an Admin API that may never answer.
    void this.catchUp.start().then(() => (this.started = true));
    await this.watch.run(this.inquiry, this.parts.config.WATCH_RATE > 0 ? this.audit() : undefined);
  }

  /** Call before the server stops listening. */
  stopAsking(): void {
    this.watch.stop();
    this.catchUp.stop();
  }

  save(): void {
    this.purger.history.save();
    this.auditRecord.save();
  }

  /** Puts the work for a delivery in the outbox. */
  delivered(change: Change): void {
    const { purger, inquiry, parts } = this;
    if (change.kind !== 'unreadable') this.missed.delivered();
    const { more, explained } = inquiry?.hear(change) ?? {};
    parts.onChange(change, purger.handle(change, explained));
    if (more) parts.onChange(more, purger.handleFound(more, 'webhook'));
  }

  private afterSitePurge(): void {
    this.sitePurgedAt = Date.now();
    if (!this.inquiry) this.purger.routes.useSitemap();
    else if (this.started) this.inquiry.afterSitePurge();
  }

  /** A look just after a purge of the site finds what that purge was for. What came in between, the purge's repeat covers. */
  private purgeAgain(): Promise<unknown> {
    const { config, fleet } = this.parts;
    const willRepeat = Date.now() - this.sitePurgedAt < config.PURGE_REPEAT_SECONDS * 1000;
    return willRepeat ? Promise.resolve() : fleet.send(planSite('purge', config.GHOST_URL.pathname));
  }

  private act({ occasion, findings, wholeSite, missed }: Report): void {
    const { purger, parts } = this;
    const { ON_START, WATCH_RATE } = parts.config;
    if (occasion === 'start' && ON_START === 'keep' && WATCH_RATE === 0) return;
    if (occasion === 'purge') {
      const changes = findings.flatMap(({ change }) => change ?? []);
      const purged = changes.length > 0 ? this.purgeAgain() : undefined;
      if (purged) changes.forEach((change) => parts.onChange(change, purged));
      return;
    }
    const source = occasion === 'start' || occasion === 'watch' ? occasion : 'webhook';
    const because = (why: string | undefined): string | undefined =>
      occasion === 'start' ? [CHANGED_WHILE_DOWN, why].filter(Boolean).join(': ') : why;

    const sitePurged =
      wholeSite === undefined ? undefined : purger.site('purge', because(wholeSite) ?? '', source);
    if (sitePurged) purger.pairing.covered();
    for (const { change, why, explainsSiteChange } of findings) {
      if (explainsSiteChange && !sitePurged) purger.pairing.explainFromRecords();
      if (change) parts.onChange(change, sitePurged ?? purger.handleFound(change, source, because(why)));
    }
    if (missed > 0) this.missed.add(missed);
    parts.metrics.missedChanges.inc(missed);
  }

  private audit(): Audit {
    const { inquiry, purger, parts } = this;
    return new Audit({
      home: parts.config.GHOST_URL.pathname,
      nodes: () => parts.fleet.nodes,
      record: this.auditRecord,
      purges: () => purger.sent,
      settle: inquiry && (() => inquiry.notice()),
      spend: () => this.watch.spend(),
      onHome: (html) => inquiry && (inquiry.site.contentKey = /data-key="([0-9a-f]{26})"/.exec(html)?.[1]),
      onStale: (path, verdict) => this.mend(path, verdict),
    });
  }

  private async mend(path: string, verdict: Verdict): Promise<void> {
    const { config, fleet } = this.parts;
    if (verdict === 'refresh') await fleet.send({ ...NOTHING, expire: [pathKey(path)] });
    // CARD_PAGES=keep leaves pages stale on purpose, so they say nothing of the others.
    else if (verdict === 'page' || (config.CARD_PAGES === 'keep' && path !== config.GHOST_URL.pathname))
      await this.purger.handleFound({ kind: 'address', path }, 'audit');
    else await this.purger.site('purge', `the audit found stale pages, the last at ${path}`, 'audit');
  }
}
