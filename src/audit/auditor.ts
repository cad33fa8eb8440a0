import { setTimeout as sleep } from 'node:timers/promises';
import type { AxiosResponse } from 'axios';
import { NodeError } from '../delivery/varnish-node.js';
import { WATCH } from '../timing.js';
import { differences, needsAnotherRender, type AuditedPage } from './differences.js';
import type { Audited, Suspect } from './findings.js';
import { unanswered, type Nodes } from './nodes.js';
import { Noise } from './noise.js';
import { Round } from './round.js';
import { contentKeyIn, unlistedPaths, type Unlisted } from './unlisted.js';
import { headersAs, peeksAs, type View } from './views.js';

const AS_AUDIT = { 'User-Agent': 'ghost-sidecar-audit' };
/** Looking for a page that is not stored costs Ghost nothing, but Varnish a little. */
const LOOKS_A_TURN = 40;

/** Compares stored pages with what Ghost renders now. It adds no page to the cache, and renews those that have expired. */
export class Auditor {
  private readonly round: Round;
  private readonly noise = new Noise();

  constructor(
    private readonly home: string,
    private readonly nodes: Nodes,
    private readonly unlisted?: Unlisted,
    private readonly views: () => View[] = () => [],
  ) {
    this.round = new Round(home);
  }

  checkHome(withMark: boolean): Promise<Audited> {
    return reporting(async (report) => {
      await this.check(this.home, report);
      // Ghost dates the home page in this file by when it made it. A doubt is too urgent to wait for that.
      if (withMark && !report.suspect)
        report.bootMark = (await this.render(`${this.home}sitemap-pages.xml`, report)).headers.etag as
          string | undefined;
    });
  }

  /** Goes on to the next stored page of the round, or begins another. */
  step(): Promise<Audited> {
    const { round } = this;
    return reporting(async (report) => {
      if (round.isOver) {
        const render = (path: string, headers = {}): Promise<AuditedPage> =>
          this.render(path, report, headers);
        round.begin((await unlistedPaths(this.home, render, this.unlisted)) ?? []);
        if (this.unlisted) report.requests += 3;
        return;
      }
      if (round.sitemap) round.takeSitemap(await this.render(round.sitemap, report));
      for (let looks = 0; looks < LOOKS_A_TURN && report.requests === 0 && !round.isOver; looks++) {
        const path = round.next();
        // The visitors' home page has its own check.
        for (const view of [...(path === this.home ? [] : [undefined]), ...this.views()])
          if (!report.suspect) await this.check(path, report, view);
        if (report.compared) round.follow(path);
      }
      if (round.isOver) report.roundSize = round.size;
    });
  }

  async isStillStored({ path, copies }: Suspect): Promise<boolean> {
    const looks = [undefined, ...this.views()].map((view) =>
      this.copies(path, { requests: 0, renderMs: 0 }, view),
    );
    const stored = (await Promise.all(looks).catch(unanswered))?.flat();
    return stored?.some(({ data }) => copies.includes(data)) === true;
  }

  private async check(path: string, report: Audited, view?: View): Promise<void> {
    const stored = await this.copies(path, report, view, path !== this.home);
    if (stored.length === 0) return;
    const first = await this.render(path, report, headersAs(view));
    // A stand-in that has been deleted gets a visitor's page.
    if (view && /public/.test(String(first.headers['cache-control'])) && first.status === 200) return;
    report.compared = true;
    if (path === this.home) report.contentKey = contentKeyIn(first);
    const suspects = stored.filter(({ data }) => first.status !== 200 || data !== first.data);
    if (suspects.length === 0) return;

    await sleep(WATCH.secondRender);
    const renders = [first];
    let comparisons;
    do {
      renders.push(await this.render(path, report, headersAs(view)));
      comparisons = suspects.map((copy) => ({ copy, ...differences(copy, renders) }));
    } while (comparisons.some((each) => needsAnotherRender(each, renders.length)));

    // A copy that has gone was purged, so what differs between the renders may be an edit.
    const left = await this.copies(path, report, view);
    comparisons = comparisons.filter(({ copy }) => left.some(({ data }) => data === copy.data));
    comparisons.forEach((each) => this.noise.learn(path, each));
    const stale = comparisons.filter(({ found }) => found.length > 0);
    if (stale.length === 0) return;
    report.suspect = {
      path,
      flaws: stale.flatMap((each) => this.noise.weigh(path, each)),
      storedAt: Date.now() - 1000 * Math.max(...left.map(({ headers }) => Number(headers.age ?? 0) + 1)),
      copies: stale.map(({ copy }) => copy.data),
    };
  }

  /** With `renews`, one that has expired is fetched again, so that its next reader need not wait. */
  private async copies(
    path: string,
    report: Audited,
    view?: View,
    renews = false,
  ): Promise<AxiosResponse<string>[]> {
    const peeks = (await this.nodes.each((node) => peeksAs(node, path, view, AS_AUDIT))).flatMap(
      ({ node, value }) => value.map((peek) => ({ node, ...peek })),
    );
    const expired = peeks.filter(({ isExpired }) => renews && isExpired);
    for (const { node } of expired) void node.get(path).catch(() => undefined);
    report.requests += expired.length + peeks.filter(({ askedGhost }) => askedGhost).length;
    return peeks.flatMap(({ stored }) => (stored?.status === 200 ? stored : []));
  }

  private async render(path: string, report: Audited, headers = {}): Promise<AxiosResponse<string>> {
    const page = await this.nodes.any(async (node) => {
      const begun = performance.now();
      report.requests++;
      const answer = await node.render(path, { ...AS_AUDIT, ...headers });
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
