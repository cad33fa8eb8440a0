import { setTimeout as sleep } from 'node:timers/promises';
import type { VarnishNode } from '../delivery/varnish-node.js';
import type { AuditRecord } from './audit-record.js';
import { AuditRound } from './audit-round.js';
import { differences, type Page } from './differences.js';
import { Judge, type Verdict } from './judge.js';
import { Noise } from './noise.js';
import { GRACE_MS } from './question.js';

const AS_AUDIT = { 'User-Agent': 'ghost-sidecar-audit' };
/** Looking for a page that is not stored costs Ghost nothing, but Varnish a little. */
const LOOKS_A_TURN = 40;

export interface AuditParts {
  home: string;
  nodes: () => VarnishNode[];
  record: AuditRecord;
  /** Changes with each purge. */
  purges: () => number;
  /** Resolves once what Ghost's records show has been acted on. */
  settle?: () => Promise<unknown>;
  /** Told of each request that reaches Ghost. */
  spend: () => void;
  onHome: (html: string) => void;
  onStale: (path: string, verdict: Verdict) => Promise<void>;
}

interface Copy {
  node: VarnishNode;
  page: Page;
}

/** Compares stored pages with what Ghost renders now. It stores nothing, so it costs no reader a miss. */
export class Audit {
  private readonly round: AuditRound;
  private readonly noise = new Noise();
  private readonly judge = new Judge();
  private readonly doubts = new Set<string>();
  private begunAt = 0;

  constructor(private readonly parts: AuditParts) {
    this.round = new AuditRound(parts.home);
  }

  async checkHome(): Promise<void> {
    await this.check(this.parts.home);
  }

  /** Goes on to the next stored page. A round begins no sooner than `roundMs` after the last. */
  async step(roundMs: number): Promise<void> {
    const { round } = this;
    if (this.doubts.size > 0 || (round.isOver && Date.now() - this.begunAt < roundMs)) return;
    if (round.isOver) {
      this.begunAt = Date.now();
      round.begin();
    }
    if (round.sitemap) return this.readSitemap(round.sitemap);
    for (let looks = 0; looks < LOOKS_A_TURN && !round.isOver; looks++) {
      const path = round.next() ?? '';
      const outcome = await this.check(path);
      if (outcome === 'compared') round.follow(path);
      if (outcome !== 'not stored') break;
    }
    if (round.isOver) this.parts.record.roundEnded(this.begunAt, round.size);
  }

  private async readSitemap(path: string): Promise<void> {
    const [node] = (await this.copies(path)).reachable;
    if (node) this.round.takeSitemap(await this.render(node, path));
  }

  private async check(path: string): Promise<'compared' | 'fetched' | 'not stored'> {
    const { copies, fetched } = await this.copies(path);
    if (!copies[0] || this.doubts.has(path)) return fetched ? 'fetched' : 'not stored';
    const now = await this.render(copies[0].node, path);
    this.parts.record.audited();
    if (path === this.parts.home) this.parts.onHome(now.data);

    const found = copies.flatMap(({ page }) => this.noise.filter(differences(page, now)));
    if (found.length > 0) {
      this.doubts.add(path);
      // Meanwhile the questions go on. If Ghost fails now, the next round finds the page again.
      void this.resolve(path, copies, now, this.judge.isRestless(found))
        .catch(() => undefined)
        .finally(() => this.doubts.delete(path));
    }
    return 'compared';
  }

  /** A webhook may be on its way, Ghost's records may explain it, or the page may differ at each render. */
  private async resolve(path: string, before: Copy[], first: Page, isRestless: boolean): Promise<void> {
    const { home, purges, settle, record, onStale } = this.parts;
    const purgesBefore = purges();
    const [{ node }] = before as [Copy];
    await sleep(1100, undefined, { ref: false });
    const second = await this.render(node, path);
    if (purges() === purgesBefore) this.noise.learn(first, second);
    if (before.every(({ page }) => this.noise.filter(differences(page, second)).length === 0)) return;

    if (!isRestless) await (settle?.() ?? sleep(GRACE_MS - 1100, undefined, { ref: false }));
    // Lets a purge that has just been sent arrive.
    await sleep(150, undefined, { ref: false });
    const found = (await this.copies(path)).copies
      .filter((copy) => before.some((old) => old.node === copy.node && old.page.data === copy.page.data))
      .flatMap(({ page }) => this.noise.filter(differences(page, second)));
    if (found.length === 0) return;

    const verdict = this.judge.decide(
      found,
      path === home ? 'home' : /\/$/.test(path) && !path.endsWith('/rss/') ? 'page' : 'file',
    );
    if (verdict !== 'refresh') record.stale(path);
    await onStale(path, verdict);
    if (verdict === 'site') return;
    for (const copy of before) {
      this.parts.spend();
      await copy.node.get(path, AS_AUDIT);
    }
  }

  /** A node that does not answer has its own line in the health report. */
  private async copies(
    path: string,
  ): Promise<{ copies: Copy[]; fetched: boolean; reachable: VarnishNode[] }> {
    const looks = await Promise.all(
      this.parts.nodes().map((node) =>
        node.peek(path, AS_AUDIT).then(
          (peek) => [{ node, ...peek }],
          () => [],
        ),
      ),
    );
    const answered = looks.flat();
    if (answered.length === 0) throw new Error('No node answers.');
    for (const { askedGhost } of answered) if (askedGhost) this.parts.spend();
    return {
      copies: answered.flatMap(({ node, stored }) => (stored?.status === 200 ? { node, page: stored } : [])),
      fetched: answered.some(({ askedGhost }) => askedGhost),
      reachable: answered.map(({ node }) => node),
    };
  }

  private async render(node: VarnishNode, path: string): Promise<Page> {
    this.parts.spend();
    const page = await node.render(path, AS_AUDIT);
    if (page.status >= 500 || page.status === 429 || page.headers['x-ghost-degraded-render'])
      throw new Error('Ghost is down or overloaded.');
    return page;
  }
}
