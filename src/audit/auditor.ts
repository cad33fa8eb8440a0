import { setTimeout as sleep } from 'node:timers/promises';
import { NodeError } from '../delivery/varnish-node.js';
import { WATCH } from '../timing.js';
import { differences, isClock, type Difference, type Page } from './differences.js';
import type { Audited, Doubt } from './findings.js';
import { unanswered, type Nodes } from './nodes.js';
import { Noise } from './noise.js';
import { Round } from './round.js';

const AS_AUDIT = { 'User-Agent': 'ghost-sidecar-audit' };
/** Looking for a page that is not stored costs Ghost nothing, but Varnish a little. */
const LOOKS_A_TURN = 40;

/** Compares stored pages with what Ghost renders now. It stores nothing, so it costs no reader a miss. */
export class Auditor {
  private readonly round: Round;
  private readonly noise = new Noise();

  constructor(
    private readonly home: string,
    private readonly nodes: Nodes,
  ) {
    this.round = new Round(home);
  }

  checkHome(): Promise<Audited> {
    return reporting((report) => this.check(this.home, report));
  }

  /** Goes on to the next stored page of the round, or begins another. */
  step(): Promise<Audited> {
    const { round } = this;
    return reporting(async (report) => {
      if (round.isOver) round.begin();
      if (round.sitemap) round.takeSitemap(await this.render(round.sitemap, report));
      for (let looks = 0; looks < LOOKS_A_TURN && report.requests === 0 && !round.isOver; looks++) {
        const path = round.next();
        await this.check(path, report);
        if (report.compared) round.follow(path);
      }
      if (round.isOver) report.roundSize = round.size;
    });
  }

  async isStillStored({ path, copies }: Doubt): Promise<boolean> {
    const stored = await this.copies(path, { requests: 0, renderMs: 0 }).catch(unanswered);
    return stored?.some(({ data }) => copies.includes(data)) === true;
  }

  private async check(path: string, report: Audited): Promise<void> {
    const stored = await this.copies(path, report);
    if (stored.length === 0) return;
    const first = await this.render(path, report);
    report.compared = true;
    if (path === this.home) report.contentKey = /data-key="([0-9a-f]{26})"/.exec(first.data)?.[1];
    const found = (copy: Page, now: Page): Difference[] => this.noise.filter(differences(copy, now));
    const suspects = stored.filter((copy) => found(copy, first).length > 0);
    if (suspects.length === 0) return;

    await sleep(WATCH.secondRender);
    const second = await this.render(path, report);
    // A copy that has gone was purged, so what differs between the renders may be an edit.
    const left = (await this.copies(path, report)).filter((copy) =>
      suspects.some(({ data }) => data === copy.data),
    );
    if (left.length > 0) this.noise.learn(first, second);
    const stale = left.filter((copy) => found(copy, second).length > 0);
    const flaws = stale
      .flatMap((copy) => found(copy, second))
      .map((each) => ({ area: each.area, isClock: isClock(each) }));
    if (stale.length > 0) report.doubt = { path, flaws, copies: stale.map(({ data }) => data) };
  }

  private async copies(path: string, report: Audited): Promise<Page[]> {
    const peeks = (await this.nodes.each((node) => node.peek(path, AS_AUDIT))).map(({ value }) => value);
    report.requests += peeks.filter(({ askedGhost }) => askedGhost).length;
    return peeks.flatMap(({ stored }) => (stored?.status === 200 ? stored : []));
  }

  private async render(path: string, report: Audited): Promise<Page> {
    const page = await this.nodes.any(async (node) => {
      const begun = performance.now();
      report.requests++;
      const answer = await node.render(path, AS_AUDIT);
      return { ...answer, ms: performance.now() - begun };
    }, WATCH.slowRender);
    report.renderMs = Math.max(report.renderMs, page.ms);
    if (page.status >= 500 || page.status === 429 || page.headers['x-ghost-degraded-render'])
      throw new NodeError('Ghost is down or overloaded.');
    return page;
  }
}

async function reporting(work: (report: Audited) => Promise<void>): Promise<Audited> {
  const report: Audited = { requests: 0, renderMs: 0 };
  return (await work(report).then(() => report, unanswered)) ?? { ...report, failed: true };
}
