import { onEachNode } from '../delivery/on-each-node.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { pathKey } from '../plan/keys.js';
import { loadConfig, type ConfigSource, type ConfigWith } from '../settings/config.js';
import { addressesOn, verifyPages, type VerifiedPage } from '../audit/verify.js';
import { unlistedPaths } from '../audit/unlisted.js';
import { adminFor } from '../ghost/admin-for.js';
import { unlistedUrls } from '../ghost/unlisted.js';
import type { View } from '../audit/views.js';
import { viewsOf } from '../sharing/views.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { Facts } from '../state/facts.js';
import { onSite } from './on-site.js';
import { progressBar } from './progress.js';
import { tellDownstream } from './tell-downstream.js';
import { counted, print, printJson, tell, type JsonFlag } from './terminal.js';

export interface VerifyFlags extends JsonFlag {
  fix?: boolean;
}

type PageResult = VerifiedPage & { purged?: boolean };

interface NodeResult {
  node: string;
  pages: PageResult[];
  error?: string;
}

interface NodeJob {
  node: VarnishNode;
  paths: string[];
}

/** `verify`: compares each node's stored pages with Ghost's own, and with --fix purges the stale ones. */
export async function verify(source: ConfigSource, addresses: string[], flags: VerifyFlags): Promise<void> {
  const config = loadConfig(['GHOST_URL'], source);
  const givenUrls = addresses.map((address) => onSite(address, config.GHOST_URL));
  const givenPaths = [...new Set(givenUrls.map((url) => url.pathname + url.search))];
  // Of pages that the user has named, the fresh and the uncached ones are reported too.
  const detailed = givenPaths.length > 0;
  const results: NodeResult[] = [];
  const recordFailure = (node: string, { message }: Error): undefined => {
    results.push({ node, pages: [], error: message });
  };

  const makeJob = async (node: VarnishNode): Promise<NodeJob> => ({
    node,
    paths: detailed ? givenPaths : await publishedPaths(node, config),
  });
  const jobs = (await onEachNode(config, makeJob, recordFailure)).filter((job) => job !== undefined);
  const memberViews = config.SHARE_MEMBER_PAGES ? viewOfEachClass(config.STATE_DIR) : [];
  const advance = progressBar('Verifying', jobs.flatMap(({ paths }) => paths).length);

  // One node after another, since each page is a render for the same Ghost.
  for (const job of jobs) {
    try {
      const pages = await comparePages(job, { detailed, memberViews, advance });
      if (flags.fix) await purgeStale(job.node, pages);
      results.push({ node: job.node.url, pages });
    } catch (error) {
      recordFailure(job.node.url, error as Error);
    }
  }
  report(results, { json: flags.json, detailed });
  const hasPurged = results.some(({ pages }) => pages.some(({ purged }) => purged));
  if (hasPurged) await tellDownstream(config);
}

/** What the sitemap lists, and the published posts that it leaves out. */
async function publishedPaths(node: VarnishNode, config: ConfigWith<'GHOST_URL'>): Promise<string[]> {
  const key = config.GHOST_ADMIN_API_KEY;
  const askAdminApi = key ? () => unlistedUrls(adminFor({ ...config, GHOST_ADMIN_API_KEY: key })) : undefined;
  const listed = await addressesOn(node);
  const unlisted = await unlistedPaths(node.home, (path, headers) => node.render(path, headers), askAdminApi);
  if (!unlisted) {
    tell(
      'Warning: posts whose canonical URL is elsewhere are left out. To cover them, set a working GHOST_ADMIN_API_KEY.',
    );
  }
  return [...new Set([...listed, ...(unlisted ?? [])])];
}

/** Each class of members has its own stored copy of a page, so each is compared by itself. */
function viewOfEachClass(stateDir: string): View[] {
  const views = viewsOf(Facts.open(stateDir).get(STAND_INS));
  return views.flatMap((view) => view.classes.map((name) => ({ ...view, classes: [name] })));
}

/** Compares the visitors' copies, and then the members'. */
async function comparePages(
  { node, paths }: NodeJob,
  { detailed, memberViews, advance }: { detailed: boolean; memberViews: View[]; advance: () => void },
): Promise<PageResult[]> {
  const pages = await verifyPages(node, paths, { explainUncached: detailed, onProgress: advance });
  for (const view of memberViews) {
    const memberPages = await verifyPages(node, paths, { view });
    pages.push(...memberPages);
  }
  return pages;
}

async function purgeStale(node: VarnishNode, pages: PageResult[]): Promise<void> {
  for (const page of pages) {
    if (page.state !== 'stale') continue;
    const pathWithoutQuery = page.path.replace(/\?.*/, '');
    await node.invalidate([pathKey(pathWithoutQuery)], [], page.path);
    page.purged = true;
  }
}

function report(results: NodeResult[], { json, detailed }: JsonFlag & { detailed: boolean }): void {
  const allPages = results.flatMap(({ pages }) => pages);
  const isStaleLeft = allPages.some(({ state, purged }) => state === 'stale' && !purged);
  const ok = !isStaleLeft && results.every(({ error }) => !error);
  if (json) {
    printJson({ ok, nodes: results });
  } else {
    for (const result of results) printNode(result, { detailed });
    if (isStaleLeft) print('Add --fix to purge what is stale.');
  }
  if (!ok) process.exitCode = 1;
}

function printNode({ node, pages, error }: NodeResult, { detailed }: { detailed: boolean }): void {
  if (error) {
    print(`${node}: failed. ${error}`);
    return;
  }
  const count = (wanted: VerifiedPage['state']): number =>
    pages.filter(({ state }) => state === wanted).length;
  print(
    `${node}: ${counted(pages.length, 'page')}, ${count('fresh')} fresh, ${count('stale')} stale, ${count('uncached')} not cached`,
  );
  for (const page of pages) {
    if (detailed || page.state === 'stale') print(`  ${describePage(page)}`);
    printDifference(page);
  }
}

function describePage({ path, readers, state, ageSeconds, why, purged }: PageResult): string {
  if (state === 'uncached') return `${path} is not cached: ${why}.`;
  const cached = readers ? `cached for ${readers}` : 'cached';
  const sentence = `${path} is ${cached}, ${ageSeconds} s old, and ${state === 'stale' ? 'STALE' : 'fresh'}.`;
  return purged ? `${sentence} It has been purged.` : sentence;
}

function printDifference({ difference, kind }: PageResult): void {
  if (!difference) return;
  print(`    cached: ${difference.cached}`);
  print(`    Ghost:  ${difference.ghost}`);
  if (kind === 'wording') {
    print('    Only words differ. That may be an edit, or a date or a count that changes by itself.');
  }
}
