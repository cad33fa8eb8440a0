import type { LookupAddress } from 'node:dns';
import dns from 'node:dns/promises';

const DNS_PREFIX = 'dns+';

/** Whether an entry of VARNISH_URLS has the form `dns+http://name:port`. */
export function isDnsForm(entry: string): boolean {
  return entry.startsWith(DNS_PREFIX);
}

/**
 * The URLs of the nodes that one entry of VARNISH_URLS stands for: the entry itself, or each address behind
 * `dns+http://name:port`. They are sorted, so that two look-ups can be compared.
 */
export async function resolveNodes(entry: string): Promise<string[]> {
  if (!isDnsForm(entry)) return [entry];
  const { protocol, hostname, port } = new URL(entry.slice(DNS_PREFIX.length));
  const hosts = new Set(hostsOf(await lookUp(hostname)));
  const portSuffix = port ? `:${port}` : '';
  return [...hosts].sort().map((host) => `${protocol}//${host}${portSuffix}`);
}

async function lookUp(hostname: string): Promise<LookupAddress[]> {
  try {
    return await dns.lookup(hostname, { all: true });
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot look up ${hostname} (${code}). Check VARNISH_URLS.`, { cause });
  }
}

/** IPv6 is used only where there is no IPv4: a node with an address of each is one node, and may listen on IPv4 alone. */
function hostsOf(addresses: LookupAddress[]): string[] {
  const ipv4 = addresses.filter(({ family }) => family === 4);
  if (ipv4.length > 0) return ipv4.map(({ address }) => address);
  return addresses.map(({ address }) => `[${address}]`);
}
