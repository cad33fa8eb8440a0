/** About half of Varnish's default limit on one request header. */
const MAX_HEADER_BYTES = 4000;
/** The limit on the same keys once the VCL has put the site's name before each. */
const MAX_SCOPED_BYTES = 12_000;

export type KeyHeaders = Partial<Record<'X-Purge-Keys' | 'X-Expire-Keys', string>>;

/**
 * Spreads keys over as many PURGE requests as Varnish's limits need, and gives the headers of each.
 * There is always at least one. Keys to purge come first, since their pages must be right at the first read.
 */
export function keyHeaders(purge: string[], expire: string[], siteHost: string): KeyHeaders[] {
  const purgeValues = packKeys(purge, siteHost);
  const expireValues = packKeys(expire, siteHost);
  // The last keys to purge share a request with the first to expire, so most plans are one request.
  return [
    ...purgeValues.slice(0, -1).map((value) => ({ 'X-Purge-Keys': value })),
    { 'X-Purge-Keys': purgeValues.at(-1), 'X-Expire-Keys': expireValues[0] },
    ...expireValues.slice(1).map((value) => ({ 'X-Expire-Keys': value })),
  ];
}

/** Joins keys with spaces into header values, in order, and begins a new value where one is full. */
function packKeys(keys: string[], siteHost: string): string[] {
  const scopeBytes = siteHost.length + 1;
  const values: { text: string; keyCount: number }[] = [];
  for (const key of keys) {
    const last = values.at(-1);
    if (last && fits(last.text.length + key.length, last.keyCount * scopeBytes)) {
      last.text += ` ${key}`;
      last.keyCount++;
    } else {
      values.push({ text: key, keyCount: 1 });
    }
  }
  return values.map(({ text }) => text);
}

function fits(keyBytes: number, scopeBytes: number): boolean {
  return keyBytes <= MAX_HEADER_BYTES && keyBytes + scopeBytes <= MAX_SCOPED_BYTES;
}
