import { setTimeout as sleep } from 'node:timers/promises';
import type { AxiosResponse } from 'axios';
import { NodeError, type Peek, type VarnishNode } from '../delivery/varnish-node.js';
import { WATCH } from '../timing.js';
import { differences, needsAnotherRender, type Comparison } from './differences.js';
import type { AuditReport, Suspect } from './findings.js';
import { ignoreNodeError, type Nodes } from './nodes.js';
import { NoiseMemory } from './noise.js';
import { Round } from './round.js';
import { contentKeyIn, unlistedPaths, type ReadUnlistedUrls } from './unlisted.js';
import { VISITORS, headersAs, isPublic, peeksAs, type View } from './views.js';

const AUDIT_HEADERS = { 'User-Agent': 'ghost-sidecar-audit' };
/** A peek at a page that is not stored costs Ghost nothing, but Varnish a little. */
const MAX_PATHS_PER_STEP = 40;
/** Listing the unlisted addresses through the Admin API takes one request each for posts, pages and tags. */
const UNLISTED_REQUESTS = 3;

type Page = AxiosResponse<string>;
type NodePeek = Peek & { node: VarnishNode };
type ComparedCopy = Comparison & { copy: Page };

/**
 * Compares stored pages with what Ghost renders now, and reports those that differ. It purges nothing and
 * adds no page to the cache, but renews pages that have expired. docs/watch.md describes the audit.
 */
export class Auditor {
  private readonly round: Round;
  private readonly noise = new NoiseMemory();

  constructor(
    /** The path of the home page. */
    private readonly home: string,
    private readonly nodes: Nodes,
    /** Missing without an Admin key. */
    private readonly unlisted?: ReadUnlistedUrls,
    /** The groups of members whose shared pages are audited beside the visitors' pages. */
    private readonly views: () => View[] = () => [],
  ) {
    this.round = new Round(home);
  }

  /** Compares the visitors' home page and, if asked to, reads the mark that shows a restart of Ghost. */
  checkHome({ withBootMark }: { withBootMark: boolean }): Promise<AuditReport> {
    return withReport(async (report) => {
      await this.checkPage(this.home, VISITORS, report);
      // A suspect is reported at once, without waiting for another request.
      if (!withBootMark || report.suspect) return;
      // Ghost dates the home page in this file by when it built the file, so a restart changes the ETag.
      const sitemap = await this.render(`${this.home}sitemap-pages.xml`, report);
      report.bootMark = sitemap.headers.etag as string | undefined;
    });
  }

  /** Goes on to the next stored page of the round, or begins another round. */
  step(): Promise<AuditReport> {
    return withReport((report) => (this.round.isOver ? this.beginRound(report) : this.continueRound(report)));
  }

  /** Whether any node still holds a copy that made the page a suspect. False if no node answers. */
  async isStillStored({ path, copies }: Suspect): Promise<boolean> {
    const views = [VISITORS, ...this.views()];
    const peeks = await Promise.all(views.map((view) => this.peek(path, view))).catch(ignoreNodeError);
    if (!peeks) return false;
    return copiesIn(peeks.flat()).some(({ data }) => copies.includes(data));
  }

  private async beginRound(report: AuditReport): Promise<void> {
    const unlisted = await unlistedPaths(
      this.home,
      (path, headers) => this.render(path, report, headers),
      this.unlisted,
    );
    this.round.begin(unlisted ?? []);
    if (this.unlisted) report.requests += UNLISTED_REQUESTS;
  }

  /** Reads the next sitemap file if one is left. Otherwise it goes through the addresses until one costs Ghost a request. */
  private async continueRound(report: AuditReport): Promise<void> {
    const { round } = this;
    if (round.unreadSitemap) round.addSitemap(await this.render(round.unreadSitemap, report));
    for (let tried = 0; tried < MAX_PATHS_PER_STEP; tried++) {
      if (report.requests > 0 || round.isOver) break;
      const path = round.next();
      await this.checkEachView(path, report);
      // Under a VCL that answers a peek by asking Ghost, looking past a gap would cost a render for each page.
      if (report.compared) round.queuePageAfter(path);
      else if (report.requests === 0) round.queuePageAfterGap(path);
    }
    if (round.isOver) report.roundSize = round.size;
  }

  private async checkEachView(path: string, report: AuditReport): Promise<void> {
    // The visitors' home page is left to checkHome.
    const views = path === this.home ? this.views() : [VISITORS, ...this.views()];
    for (const view of views) {
      // A report has room for one suspect.
      if (report.suspect) return;
      await this.checkPage(path, view, report);
    }
  }

  /** Compares each stored copy of one page with Ghost's render, and writes the outcome into the report. */
  private async checkPage(path: string, view: View | undefined, report: AuditReport): Promise<void> {
    const peeks = await this.peek(path, view);
    report.requests += requestsToGhost(peeks);
    if (path !== this.home) renewExpired(path, peeks, report);
    const stored = copiesIn(peeks);
    if (stored.length === 0) return;

    const rendered = await this.render(path, report, headersAs(view));
    // A stand-in that has been deleted gets the visitors' page, which says nothing of the members' copy.
    if (view && rendered.status === 200 && isPublic(rendered)) return;
    report.compared = true;
    if (path === this.home) report.contentKey = contentKeyIn(rendered);

    const differing = stored.filter(({ data }) => rendered.status !== 200 || data !== rendered.data);
    if (differing.length === 0) return;
    const compared = await compareWithFurtherRenders(differing, rendered, () =>
      this.render(path, report, headersAs(view)),
    );
    await this.reportSuspect(path, view, compared, report);
  }

  /** Reports the page as a suspect if a copy that is still stored differs by more than noise. */
  private async reportSuspect(
    path: string,
    view: View | undefined,
    compared: ComparedCopy[],
    report: AuditReport,
  ): Promise<void> {
    const peeks = await this.peek(path, view);
    report.requests += requestsToGhost(peeks);
    const stored = copiesIn(peeks);
    // A copy that has gone was purged meanwhile. What differed between the renders may then be an edit,
    // and must not be remembered as noise.
    const remaining = compared.filter(({ copy }) => stored.some(({ data }) => data === copy.data));
    for (const { noise } of remaining) this.noise.remember(path, noise);

    const stale = remaining.filter(({ found }) => found.length > 0);
    if (stale.length === 0) return;
    report.suspect = {
      path,
      flaws: stale.flatMap(({ found }) => this.noise.toFlaws(path, found)),
      storedAt: earliestStoredAt(stored),
      copies: stale.map(({ copy }) => copy.data),
    };
  }

  private async peek(path: string, view: View | undefined): Promise<NodePeek[]> {
    const answers = await this.nodes.each((node) => peeksAs(node, path, view, AUDIT_HEADERS));
    return answers.flatMap(({ node, value: peeks }) => peeks.map((peek) => ({ node, ...peek })));
  }

  /** Ghost's own answer, past the cache. The request and its duration are counted in the report. */
  private async render(
    path: string,
    report: AuditReport,
    headers: Record<string, string> = {},
  ): Promise<Page> {
    const { page, ms } = await this.nodes.any(async (node) => {
      const begunAt = performance.now();
      report.requests++;
      const answer = await node.render(path, { ...AUDIT_HEADERS, ...headers });
      return { page: answer, ms: performance.now() - begunAt };
    }, WATCH.slowRender);
    report.renderMs = Math.max(report.renderMs, ms);
    if (page.status >= 500 || page.status === 429 || page.headers['x-ghost-degraded-render']) {
      throw new NodeError('Ghost is down or overloaded.');
    }
    return page;
  }
}

/** Runs a step that fills in a report. If Varnish or Ghost gives no answer, the report so far is marked as failed. */
async function withReport(step: (report: AuditReport) => Promise<void>): Promise<AuditReport> {
  const report: AuditReport = { requests: 0, renderMs: 0 };
  try {
    await step(report);
    return report;
  } catch (error) {
    if (!(error instanceof NodeError)) throw error;
    return { ...report, failed: true };
  }
}

/** Renders the page again until a real difference can be told from what changes at each render. */
async function compareWithFurtherRenders(
  copies: Page[],
  firstRender: Page,
  render: () => Promise<Page>,
): Promise<ComparedCopy[]> {
  // Lets a clock in the page move on, so that it shows as noise.
  await sleep(WATCH.secondRender);
  const renders = [firstRender];
  let compared: ComparedCopy[];
  do {
    renders.push(await render());
    compared = copies.map((copy) => ({ copy, ...differences(copy, renders) }));
  } while (compared.some((comparison) => needsAnotherRender(comparison, renders.length)));
  return compared;
}

/** Has each node that holds an expired copy fetch the page again, so that its next reader need not wait. */
function renewExpired(path: string, peeks: NodePeek[], report: AuditReport): void {
  for (const { node, isExpired } of peeks) {
    if (!isExpired) continue;
    void node.get(path).catch(() => undefined);
    report.requests++;
  }
}

/** An older VCL, or an operator's own, answers a peek at a page that it lacks by asking Ghost. */
function requestsToGhost(peeks: Peek[]): number {
  return peeks.filter(({ askedGhost }) => askedGhost).length;
}

function copiesIn(peeks: Peek[]): Page[] {
  return peeks.flatMap(({ stored }) => (stored?.status === 200 ? [stored] : []));
}

function earliestStoredAt(copies: Page[]): number {
  const oldestAge = Math.max(...copies.map(({ headers }) => Number(headers.age ?? 0)));
  // The Age header is rounded down to whole seconds.
  return Date.now() - 1000 * (oldestAge + 1);
}
