import { lookup } from 'node:dns/promises';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { AdminClient } from '../../ghost/admin-client.js';
import { readEnvFile } from '../../settings/env-file.js';
import { siteUrl } from '../../settings/parsers.js';
import { isListening } from './machine.js';

export interface GhostConfig {
  dir: string;
  url: URL;
  /** Missing unless the admin has an address of its own. */
  adminUrl?: URL;
  /** As in a URL: 127.0.0.1 or [::1]. */
  host: string;
  port: number;
  /** The two together. */
  address: string;
}

const shape = z.object({
  url: z.string(),
  admin: z.object({ url: z.string().nullish() }).nullish(),
  server: z
    .object({
      host: z
        .string()
        .regex(/^[\w.:-]+$/)
        .optional(),
      port: z.coerce.number().int().optional(),
      socket: z.unknown().optional(),
    })
    .optional(),
});

export async function readGhostConfig(dir: string): Promise<GhostConfig> {
  const path = join(dir, 'config.production.json');
  const text = readEnvFile(path)?.text;
  if (text === undefined)
    throw new Error(
      `There is no ${path}. Give --ghost-dir the folder that "ghost ls" shows as the site's location.`,
    );
  let config, url;
  try {
    config = shape.parse(JSON.parse(text.replace(/^\uFEFF/, '')));
    url = siteUrl(config.url);
  } catch {
    // The parser's own message could quote the database's password.
    throw new Error(`${path} is not JSON with the site's "url". Check it with "ghost doctor".`);
  }
  const { host: named = '127.0.0.1', port = 2368, socket } = config.server ?? {};
  if (socket)
    throw new Error(
      'Ghost listens on a socket. Give it a port on 127.0.0.1, or see docs/install-by-hand.md.',
    );
  const host = await hostOf(named, port);
  const adminUrl = config.admin?.url ? siteUrl(config.admin.url) : undefined;
  return { dir: realpathSync(dir), url, adminUrl, host, port, address: `${host}:${port}` };
}

/** A name such as localhost may have two addresses, and Ghost listens on one. */
async function hostOf(name: string, port: number): Promise<string> {
  if (name === '0.0.0.0' || name === '::') return '127.0.0.1';
  const addresses = (await lookup(name, { all: true }).catch(() => [])).map(({ address }) => address);
  const listening = await Promise.all(addresses.map((address) => isListening(address, port)));
  const found = addresses[listening.indexOf(true)] ?? addresses[0] ?? name;
  return found.includes(':') ? `[${found}]` : found;
}

/** On Ghost's own port, which no password, NAT or CDN stands before. */
export function adminAt(
  { url, adminUrl, address }: Pick<GhostConfig, 'url' | 'adminUrl' | 'address'>,
  key = '',
): AdminClient {
  return new AdminClient({ url, adminUrl: `http://${address}`, adminHost: adminUrl, key, timeoutMs: 10_000 });
}
