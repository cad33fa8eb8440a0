// The target is the URL to which Ghost sends the sidecar's webhooks.
import { lookup } from 'node:dns/promises';
import { BlockList } from 'node:net';
import type { RegisteredWebhook } from './webhooks.js';

const PRIVATE_RANGES = [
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
];
const PRIVATE_ADDRESSES = new BlockList();
for (const range of PRIVATE_RANGES) {
  const [network = '', bits] = range.split('/');
  PRIVATE_ADDRESSES.addSubnet(network, Number(bits), network.includes(':') ? 'ipv6' : 'ipv4');
}

/** /webhook at the site's own address, which the VCL passes to the sidecar. */
export function defaultTarget(siteUrl: URL): string {
  return new URL('webhook', siteUrl).href;
}

/** The target to use when the operator names none: the recorded one, except that a default follows the site's address. */
export function targetOnRecord(recorded: RegisteredWebhook | undefined, siteUrl: URL): string {
  if (!recorded) return defaultTarget(siteUrl);
  const wasDefault = recorded.site !== undefined && recorded.target === defaultTarget(new URL(recorded.site));
  return wasDefault ? defaultTarget(siteUrl) : recorded.target;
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
  const isBareName = !/[.:]/.test(hostname);
  if (isBareName) {
    return `Ghost 6 refuses a host name without a dot, such as ${hostname}, unless you ${allow}.`;
  }
  // Ghost always allows the site's own host.
  if (host === siteUrl.host) return undefined;
  if (!(await hasPrivateAddress(hostname))) return undefined;
  return `Ghost 6 refuses a private target such as ${host}, and tells no editor. Run "ghost-sidecar setup --target ${defaultTarget(siteUrl)}", or ${allow}.`;
}

async function hasPrivateAddress(hostname: string): Promise<boolean> {
  const withoutBrackets = hostname.replace(/^\[|\]$/g, '');
  const addresses = await lookup(withoutBrackets, { all: true }).catch(() => []);
  return addresses.some(({ address, family }) =>
    PRIVATE_ADDRESSES.check(address, family === 6 ? 'ipv6' : 'ipv4'),
  );
}
