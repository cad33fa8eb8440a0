// The audit's comparison on demand, for the `verify` command: one node, every given page, and no memory of noise.
import { setTimeout as sleep } from 'node:timers/promises';
import type { AxiosResponse } from 'axios';
import { locationsIn } from '../delivery/read-sitemap.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { differences, needsAnotherRender, type AuditedPage, type Difference } from './differences.js';
import type { DifferenceKind } from './findings.js';
import { headersAs, isPublic, peeksAs, type View } from './views.js';

/** Before a page that differs is compared again. It lets a purge that is on its way arrive, and a clock in the page move on. */
const RECHECK_DELAY_MS = 1500;
/** How many characters an excerpt has on either side of the first one that differs. */
const EXCERPT_RADIUS = 60;

/** The result for one page, as `verify --json` prints it. */
export interface VerifiedPage {
  path: string;
  /** The members whose shared copy was compared. Missing for the visitors' copy. */
  readers?: string;
  state: 'fresh' | 'stale' | 'uncached';
  /** How long the copy has been stored. */
  ageSeconds?: number;
  /** Why the page is not cached. */
  why?: string;
  /** An excerpt of both sides of the first difference that is more than wording, or else of the first. */
  difference?: { cached: string; ghost: string };
  /** The kind of that difference. */
  kind?: DifferenceKind;
}

/** The paths that the sitemap lists now, and those that its stored copy still lists. It stores nothing. */
export async function addressesOn(node: VarnishNode): Promise<string[]> {
  const index = `${node.home}sitemap.xml`;
  const files = new Set(await listedNowOrInCache(node, index));
  const paths = new Set<string>();
  for (const file of files) {
    for (const path of await listedNowOrInCache(node, file)) paths.add(path);
  }
  if (paths.size === 0) {
    throw new Error(`${index} lists no page. Check GHOST_URL; a private site has no sitemap.`);
  }
  return [...paths];
}

async function listedNowOrInCache(node: VarnishNode, sitemapFile: string): Promise<string[]> {
  const { stored } = await node.peek(sitemapFile);
  const listedNow = locationsIn(await render(node, sitemapFile));
  return stored ? [...listedNow, ...locationsIn(stored)] : listedNow;
}

interface VerifyOptions {
  /** A page that is not stored is rendered too, to find out why it is not. */
  explainUncached?: boolean;
  /** Called when a page is settled. */
  onProgress?: () => void;
  /** Must have a single class. The pages that are not stored for that class are left out. */
  view?: View;
}

/** Compares each stored page with Ghost's own. */
export async function verifyPages(
  node: VarnishNode,
  paths: string[],
  { explainUncached = false, onProgress, view }: VerifyOptions,
): Promise<VerifiedPage[]> {
  const checks = paths.map((path) => new PageCheck(node, path, { view, explainUncached }));
  for (const check of checks) {
    await check.compare();
    if (check.isSettled) onProgress?.();
  }

  // One wait serves all the pages that differ.
  const suspects = checks.filter(({ isSettled }) => !isSettled);
  if (suspects.length > 0) await sleep(RECHECK_DELAY_MS);
  for (const check of suspects) {
    while (!check.isSettled) await check.compare();
    onProgress?.();
  }
  return checks.flatMap(({ result }) => result ?? []);
}

/** The check of one page, which may take several renders. */
class PageCheck {
  /** Set once the check is settled, except for a members' page that is not stored. */
  result?: VerifiedPage;
  /** False while another render could change the result. */
  isSettled = false;
  private renders: AuditedPage[] = [];

  constructor(
    private readonly node: VarnishNode,
    private readonly path: string,
    private readonly options: { view?: View; explainUncached: boolean },
  ) {}

  /** Peeks at the page anew, and compares it with one more render than the last time. */
  async compare(): Promise<void> {
    const { node, path } = this;
    const { view } = this.options;
    const [peek] = await peeksAs(node, path, view);
    if (!peek?.stored) {
      this.settle(view ? undefined : await this.describeUncached(peek?.why));
      return;
    }

    this.renders.push(await render(node, path, view));
    const comparison = differences(peek.stored, this.renders);
    const gravest = comparison.found.find(({ kind }) => kind !== 'wording') ?? comparison.found[0];
    const result: VerifiedPage = {
      path,
      readers: view?.name,
      state: gravest ? 'stale' : 'fresh',
      ageSeconds: Number(peek.stored.headers.age ?? 0),
      difference: gravest && excerptsOf(gravest),
      kind: gravest?.kind,
    };
    if (!needsAnotherRender(comparison, this.renders.length)) this.settle(result);
  }

  private settle(result: VerifiedPage | undefined): void {
    this.result = result;
    this.isSettled = true;
    // The renders of a whole large site would not fit in memory.
    this.renders = [];
  }

  private async describeUncached(reasonFromVcl: string | undefined): Promise<VerifiedPage> {
    const { node, path } = this;
    let why = reasonFromVcl;
    if (why === undefined && this.options.explainUncached) why = whyUncached(await render(node, path));
    return { path, state: 'uncached', why };
  }
}

async function render(node: VarnishNode, path: string, view?: View): Promise<AxiosResponse<string>> {
  const answer = await node.render(path, headersAs(view));
  if (answer.status >= 500) throw new Error(`${path} was answered ${answer.status}. Check that Ghost runs.`);
  return answer;
}

/** Completes the sentence "The page is not cached: …" from Ghost's answer for the page. */
function whyUncached(answer: AxiosResponse): string {
  const { status, headers } = answer;
  if (status === 404) return 'Ghost answers 404, which is stored for a few seconds only';
  if (status !== 200) {
    const redirect = headers.location ? `, to ${headers.location}` : '';
    return `Ghost answers ${status}${redirect}, which is never stored`;
  }
  if (headers['set-cookie']) return 'Ghost sets a cookie with it';
  if (headers['x-ghost-degraded-render']) return 'a list in the page timed out in Ghost';
  if (!isPublic(answer)) return 'Ghost marks it private';
  return 'no reader has asked for it since it was last purged';
}

/** Both sides of a difference, cut down to the text around the first character that differs. */
function excerptsOf({ inCopy, inRender }: Difference): VerifiedPage['difference'] {
  let firstDiffering = 0;
  while (firstDiffering < inCopy.length && inCopy[firstDiffering] === inRender[firstDiffering]) {
    firstDiffering++;
  }
  const from = Math.max(0, firstDiffering - EXCERPT_RADIUS);
  const to = firstDiffering + EXCERPT_RADIUS;
  const excerpt = (text: string): string => {
    const opening = from > 0 ? '…' : '';
    const closing = text.length > to ? '…' : '';
    return opening + text.slice(from, to) + closing;
  };
  return { cached: excerpt(inCopy), ghost: excerpt(inRender) };
}
