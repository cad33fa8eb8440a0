import { z } from 'zod';
import type { AdminClient } from './admin-client.js';

export interface Site {
  url: string;
  version: string;
  major: number;
}

/** This needs no key, so it proves none. */
export async function readSite(admin: AdminClient): Promise<Site> {
  const { site } = await admin.call(
    'GET',
    'site/',
    z.object({ site: z.object({ url: z.string(), version: z.string() }) }),
  );
  return { ...site, major: parseInt(site.version) };
}

/** Ghost gives its address as it was typed, capitals and all. */
export function isAt({ url }: Pick<Site, 'url'>, address: URL): boolean {
  return URL.canParse(url) && new URL(url.replace(/\/*$/, '/')).href === address.href;
}

export async function proveKey(admin: AdminClient): Promise<void> {
  await admin.list('posts', z.unknown(), { limit: 1, fields: 'id' });
}
