import dns from 'node:dns/promises';

const DNS_FORM = 'dns+';

export function isDnsForm(url: string): boolean {
  return url.startsWith(DNS_FORM);
}

/** The nodes that one entry of VARNISH_URLS stands for: itself, or each address behind `dns+http://name:port`. */
export async function resolveNodes(entry: string): Promise<string[]> {
  if (!isDnsForm(entry)) return [entry];
  const { protocol, hostname, port } = new URL(entry.slice(DNS_FORM.length));
  let found;
  try {
    found = await dns.lookup(hostname, { all: true });
  } catch (cause) {
    throw new Error(
      `Cannot look up ${hostname} (${(cause as NodeJS.ErrnoException).code}). Check VARNISH_URLS.`,
      { cause },
    );
  }
  // A node with an address of each family is one node, and may listen on IPv4 alone.
  const v4 = found.filter(({ family }) => family === 4).map(({ address }) => address);
  const hosts = v4.length > 0 ? v4 : found.map(({ address }) => `[${address}]`);
  return [...new Set(hosts)].sort().map((host) => `${protocol}//${host}${port && `:${port}`}`);
}
