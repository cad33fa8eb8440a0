// The target is the URL to which Ghost sends the sidecar's webhooks.
import { lookup } from 'node:dns/promises';
import { BlockList, isIP } from 'node:net';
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

/** The host names that Ghost's validator takes: labels with no underscore, of which the last is a word. */
const DOMAIN_NAME = /^((?!-)[a-z0-9-]+(?<!-)\.)+([a-z]{2,}|xn[a-z0-9-]{2,})$/;

/** /webhook at the site's own address, which the VCL passes to the sidecar. */
export function defaultTarget(siteUrl: URL): string {
  return new URL('webhook', siteUrl).href;
}

/**
 * The target to use when the operator names none. It is the recorded one, except that a default follows
 * the site's address, and that one which Ghost refuses gives way to the default.
 */
export function targetOnRecord(recorded: RegisteredWebhook | undefined, siteUrl: URL): string {
  if (!recorded || isRefused(recorded.target)) return defaultTarget(siteUrl);
  const wasDefault = recorded.site !== undefined && recorded.target === defaultTarget(new URL(recorded.site));
  return wasDefault ? defaultTarget(siteUrl) : recorded.target;
}

/** The cause and the fix, if Ghost saves the target but never sends to it, whatever its release and settings. */
export function refusalOfTarget(target: string, siteUrl: URL): string | undefined {
  if (!isRefused(target)) return undefined;
  const cause = `Ghost sends no webhook to the host "${new URL(target).hostname}", and tells no editor. It takes only an IP address, or a domain name with a dot and no underscore.`;
  const atSite = defaultTarget(siteUrl);
  const fix = isRefused(atSite)
    ? 'Run "ghost-sidecar setup --target http://<the sidecar\'s IP address>:<its port>/webhook".'
    : `Run "ghost-sidecar setup --target ${atSite}".`;
  return `${cause} ${fix}`;
}

function isRefused(target: string): boolean {
  const { hostname } = new URL(target);
  // Whether Ghost takes localhost depends on its release and settings, so that gets only a warning.
  if (hostname === 'localhost') return false;
  return !isIP(withoutBrackets(hostname)) && !DOMAIN_NAME.test(hostname);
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
  if (hostname === 'localhost') return `Ghost 6 refuses localhost. Use 127.0.0.1 instead, and ${allow}.`;
  // Ghost always allows the site's own host.
  if (host === siteUrl.host) return undefined;
  if (!(await hasPrivateAddress(hostname))) return undefined;
  return `Ghost 6 refuses a private target such as ${host}, and tells no editor. Run "ghost-sidecar setup --target ${defaultTarget(siteUrl)}", or ${allow}.`;
}

async function hasPrivateAddress(hostname: string): Promise<boolean> {
  const addresses = await lookup(withoutBrackets(hostname), { all: true }).catch(() => []);
  return addresses.some(({ address, family }) =>
    PRIVATE_ADDRESSES.check(address, family === 6 ? 'ipv6' : 'ipv4'),
  );
}

/** A URL's host name has brackets around an IPv6 address. */
function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, '');
}
