import { lookup } from 'node:dns/promises';
import { BlockList } from 'node:net';
import type { Registered } from './webhooks.js';

const PRIVATE = new BlockList();
for (const range of [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '::/127',
  'fc00::/7',
  'fe80::/10',
]) {
  const [network = '', bits] = range.split('/');
  PRIVATE.addSubnet(network, Number(bits), network.includes(':') ? 'ipv6' : 'ipv4');
}

export function defaultTarget(siteUrl: URL): string {
  return new URL('webhook', siteUrl).href;
}

/** Where the webhooks lead unless the operator says otherwise: as before, but a default follows the site's address. */
export function targetOnRecord(known: Registered | undefined, siteUrl: URL): string {
  const wasDefault = known?.site !== undefined && known.target === defaultTarget(new URL(known.site));
  return !known || wasDefault ? defaultTarget(siteUrl) : known.target;
}

/** A warning, if this Ghost would refuse to send to the target unless it is set to allow it. */
export async function warnOfTarget(
  target: string,
  siteUrl: URL,
  ghostMajor: number,
): Promise<string | undefined> {
  if (ghostMajor < 6) return undefined;
  const { host, hostname } = new URL(target);
  const allow = "set security.allowWebhookInternalIPs to true in Ghost's configuration";
  if (!/[.:]/.test(hostname))
    return `Ghost 6 refuses a host name without a dot, such as ${hostname}, unless you ${allow}.`;
  if (host === siteUrl.host) return undefined;

  const addresses = await lookup(hostname.replace(/^\[|\]$/g, ''), { all: true }).catch(() => []);
  if (!addresses.some(({ address, family }) => PRIVATE.check(address, family === 6 ? 'ipv6' : 'ipv4')))
    return undefined;
  return `Ghost 6 refuses a private target such as ${host}, and tells no editor. Run "ghost-sidecar setup --target ${defaultTarget(siteUrl)}", or ${allow}.`;
}
