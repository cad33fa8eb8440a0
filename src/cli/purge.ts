import { loadConfig, type ConfigSource } from '../settings/config.js';
import { pathKey } from '../plan/keys.js';
import { planSite } from '../plan/plan.js';
import { sendPlan } from '../delivery/send-plan.js';
import type { VarnishNode, VclKind } from '../delivery/varnish-node.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { onSite } from './on-site.js';
import { tellDownstream } from './tell-downstream.js';
import { counted, print } from './terminal.js';

export interface PurgeFlags {
  all?: boolean;
  soft?: boolean;
}

type PurgeMode = 'purge' | 'expire';

/** `purge`: purges or expires pages, or the whole site, and prints a line for each node. */
export async function purge(
  source: ConfigSource,
  addresses: string[],
  { all = false, soft = false }: PurgeFlags,
): Promise<void> {
  const hasAddresses = addresses.length > 0;
  if (all === hasAddresses) throw new Error('Give either one or more URLs, or --all.');
  const config = loadConfig(['GHOST_URL'], source);
  const urls = addresses.map((address) => onSite(address, config.GHOST_URL));
  const mode = soft ? 'expire' : 'purge';

  const purgeNode = async (node: VarnishNode): Promise<string> => {
    const outcome = all ? await purgeSite(node, mode) : await purgeUrls(node, urls, mode);
    return `${node.url}: ${outcome}`;
  };
  const lines = await onEachNode(config, purgeNode, (name, { message }) => {
    process.exitCode = 1;
    return `${name}: failed. ${message}`;
  });
  for (const line of lines) print(line);
  await tellDownstream(config);
}

async function purgeSite(node: VarnishNode, mode: PurgeMode): Promise<string> {
  const vcl = await sendPlan(node, planSite(mode, node.home));
  if (vcl !== 'plain') return `${verbFor(mode, vcl)} the whole site`;
  if (mode === 'expire') throw new Error('Its VCL knows no keys, so it cannot expire. Leave out --soft.');
  return "purged the sitemap's addresses (its VCL knows no keys)";
}

async function purgeUrls(node: VarnishNode, urls: URL[], mode: PurgeMode): Promise<string> {
  let vcl: VclKind | undefined;
  for (const { pathname, search } of urls) {
    const keys = [pathKey(pathname)];
    const purgeKeys = mode === 'purge' ? keys : [];
    const expireKeys = mode === 'expire' ? keys : [];
    vcl = await node.invalidate(purgeKeys, expireKeys, pathname + search);
  }
  return `${verbFor(mode, vcl)} ${counted(urls.length, 'URL')}`;
}

/** Only a VCL with xkey can expire a page. Any other purges it. */
function verbFor(mode: PurgeMode, vcl: VclKind | undefined): string {
  return mode === 'expire' && vcl === 'xkey' ? 'expired' : 'purged';
}
