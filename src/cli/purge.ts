import { loadConfig, type ConfigSource } from '../settings/config.js';
import { pathKey } from '../plan/keys.js';
import { planSite } from '../plan/plan.js';
import { sendPlan } from '../delivery/send-plan.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { onSite } from './on-site.js';
import { counted, print } from './terminal.js';

export interface PurgeFlags {
  all?: boolean;
  soft?: boolean;
}

export async function purge(
  source: ConfigSource,
  addresses: string[],
  { all = false, soft = false }: PurgeFlags,
): Promise<void> {
  if (all === addresses.length > 0) throw new Error('Give either one or more URLs, or --all.');
  const config = loadConfig(['GHOST_URL'], source);
  const urls = addresses.map((address) => onSite(address, config.GHOST_URL));

  const lines = await onEachNode(
    config,
    async (node) => `${node.url}: ${await (all ? purgeSite(node, soft) : purgeUrls(node, urls, soft))}`,
    (name, { message }) => {
      process.exitCode = 1;
      return `${name}: failed. ${message}`;
    },
  );
  lines.forEach((line) => print(line));
}

async function purgeSite(node: VarnishNode, soft: boolean): Promise<string> {
  const vcl = await sendPlan(node, planSite(soft ? 'expire' : 'purge', node.home));
  if (vcl !== 'plain') return `${soft && vcl === 'xkey' ? 'expired' : 'purged'} the whole site`;
  if (soft) throw new Error('Its VCL knows no keys, so it cannot expire. Leave out --soft.');
  return "purged the sitemap's addresses (its VCL knows no keys)";
}

async function purgeUrls(node: VarnishNode, urls: URL[], soft: boolean): Promise<string> {
  let expired = false;
  for (const { pathname, search } of urls) {
    const keys = [pathKey(pathname)];
    const vcl = await node.invalidate(soft ? [] : keys, soft ? keys : [], pathname + search);
    expired = soft && vcl === 'xkey';
  }
  return `${expired ? 'expired' : 'purged'} ${counted(urls.length, 'URL')}`;
}
