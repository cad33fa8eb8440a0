import { onEachNode } from '../delivery/on-each-node.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { pathKey } from '../plan/keys.js';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import { addressesOn, verifyPages, type Verified } from '../audit/verify.js';
import { unlistedPaths } from '../audit/unlisted.js';
import { adminFor } from '../ghost/admin-for.js';
import { unlistedUrls } from '../ghost/unlisted.js';
import type { View } from '../audit/views.js';
import { viewsOf } from '../sharing/views.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { Facts } from '../state/facts.js';
import { onSite } from './on-site.js';
import { progressBar } from './progress.js';
import { counted, print, printJson, tell } from './terminal.js';

export interface VerifyFlags {
  json?: boolean;
  fix?: boolean;
}

interface NodeResult {
  node: string;
  pages: (Verified & { purged?: boolean })[];
  error?: string;
}

export async function verify(
  source: ConfigSource,
  addresses: string[],
  { json, fix }: VerifyFlags,
): Promise<void> {
  const config = loadConfig(['GHOST_URL'], source);
  const given = addresses
    .map((address) => onSite(address, config.GHOST_URL))
    .map((url) => url.pathname + url.search);
  const nodes: NodeResult[] = [];
  const failed = (node: string, { message }: Error): undefined =>
    void nodes.push({ node, pages: [], error: message });
  const key = config.GHOST_ADMIN_API_KEY;
  const withKey = key ? () => unlistedUrls(adminFor({ ...config, GHOST_ADMIN_API_KEY: key })) : undefined;
  const list = async (node: VarnishNode): Promise<{ node: VarnishNode; paths: string[] }> => {
    if (given.length > 0) return { node, paths: [...new Set(given)] };
    const listed = await addressesOn(node);
    const unlisted = await unlistedPaths(node.home, (path, headers) => node.render(path, headers), withKey);
    if (!unlisted)
      tell(
        'Warning: posts whose canonical URL is elsewhere are left out. To cover them, set a working GHOST_ADMIN_API_KEY.',
      );
    return { node, paths: [...new Set([...listed, ...(unlisted ?? [])])] };
  };
  const jobs = (await onEachNode(config, list, failed)).filter((job) => job !== undefined);
  const views = config.SHARE_MEMBER_PAGES ? eachClass(config.STATE_DIR) : [];
  const advance = progressBar('Verifying', jobs.flatMap(({ paths }) => paths).length);

  // One node after another, since each page is a render for the same Ghost.
  for (const { node, paths } of jobs) {
    try {
      const pages: NodeResult['pages'] = await verifyPages(node, paths, given.length > 0, advance);
      for (const view of views) pages.push(...(await verifyPages(node, paths, false, () => undefined, view)));
      for (const page of pages.filter(({ state }) => fix && state === 'stale')) {
        await node.invalidate([pathKey(page.path.replace(/\?.*/, ''))], [], page.path);
        page.purged = true;
      }
      nodes.push({ node: node.url, pages });
    } catch (error) {
      failed(node.url, error as Error);
    }
  }

  const left = nodes
    .flatMap(({ pages }) => pages)
    .filter(({ state, purged }) => state === 'stale' && !purged);
  const ok = left.length === 0 && nodes.every(({ error }) => !error);
  if (json) printJson({ ok, nodes });
  else nodes.forEach((result) => show(result, given.length > 0));
  if (!json && left.length > 0) print('Add --fix to purge what is stale.');
  if (!ok) process.exitCode = 1;
}

function eachClass(stateDir: string): View[] {
  const views = viewsOf(Facts.open(stateDir).get(STAND_INS));
  return views.flatMap((view) => view.classes.map((name) => ({ ...view, classes: [name] })));
}

function show({ node, pages, error }: NodeResult, showAll: boolean): void {
  if (error) return print(`${node}: failed. ${error}`);
  const count = (wanted: Verified['state']): number => pages.filter(({ state }) => state === wanted).length;
  print(
    `${node}: ${counted(pages.length, 'page')}, ${count('fresh')} fresh, ${count('stale')} stale, ${count('uncached')} not cached`,
  );
  for (const { path, readers, state, ageSeconds, why, difference, kind, purged } of pages) {
    if (state === 'uncached' && showAll) print(`  ${path} is not cached: ${why}.`);
    else if (state === 'stale' || showAll)
      print(
        `  ${path} is cached${readers ? ` for ${readers}` : ''}, ${ageSeconds} s old, and ${state === 'stale' ? 'STALE' : 'fresh'}.${purged ? ' It has been purged.' : ''}`,
      );
    if (!difference) continue;
    print(`    cached: ${difference.cached}`);
    print(`    Ghost:  ${difference.ghost}`);
    if (kind === 'wording')
      print('    Only words differ. That may be an edit, or a date or a count that changes by itself.');
  }
}
