// What Ghost says of itself, and whether it accepts the Admin key.
import { z } from 'zod';
import { withClosingSlash, type AdminClient } from './admin-client.js';

export interface Site {
  /** The site's address, as Ghost's configuration spells it. */
  url: string;
  /** Ghost's version, such as "6.10". */
  version: string;
  /** The first number of that version. */
  major: number;
}

const siteAnswer = z.object({ site: z.object({ url: z.string(), version: z.string() }) });

/** Ghost answers this whatever the key is. Use `proveKey` to test the key. */
export async function readSite(admin: AdminClient): Promise<Site> {
  const { site } = await admin.call('GET', 'site/', siteAnswer);
  return { ...site, major: parseInt(site.version) };
}

/** Whether the site has this address. Ghost gives its address as it was typed, capitals and all, so that is normalised. */
export function isAt({ url }: Pick<Site, 'url'>, address: URL): boolean {
  return URL.canParse(url) && withClosingSlash(url).href === address.href;
}

/** Throws a GhostError unless Ghost accepts the Admin key. */
export async function proveKey(admin: AdminClient): Promise<void> {
  await admin.list('posts', z.unknown(), { limit: 1, fields: 'id' });
}
