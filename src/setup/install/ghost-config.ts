// Reads a site's addresses from the configuration that Ghost-CLI keeps in Ghost's folder.
import { lookup } from 'node:dns/promises';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { AdminClient } from '../../ghost/admin-client.js';
import { readEnvFile } from '../../settings/env-file.js';
import { siteUrl } from '../../settings/parsers.js';
import { isListening } from './machine.js';

export interface GhostConfig {
  /** Ghost's folder, with links resolved. */
  dir: string;
  url: URL;
  /** Missing unless the admin has an address of its own. */
  adminUrl?: URL;
  /** Where Ghost listens, written as in a URL: 127.0.0.1 or [::1]. */
  host: string;
  port: number;
  /** Host and port together, such as 127.0.0.1:2368. */
  address: string;
}

const configSchema = z.object({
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
  const { config, url } = parseConfigFile(join(dir, 'config.production.json'));
  const { host: configuredHost = '127.0.0.1', port = 2368, socket } = config.server ?? {};
  if (socket) {
    throw new Error(
      'Ghost listens on a socket. Give it a port on 127.0.0.1, or see docs/install-by-hand.md.',
    );
  }
  const host = await resolveHost(configuredHost, port);
  const adminUrl = config.admin?.url ? siteUrl(config.admin.url) : undefined;
  return { dir: realpathSync(dir), url, adminUrl, host, port, address: `${host}:${port}` };
}

function parseConfigFile(path: string): { config: z.infer<typeof configSchema>; url: URL } {
  const text = readEnvFile(path)?.text;
  if (text === undefined) {
    throw new Error(
      `There is no ${path}. Give --ghost-dir the folder that "ghost ls" shows as the site's location.`,
    );
  }
  try {
    const withoutByteOrderMark = text.replace(/^\uFEFF/, '');
    const config = configSchema.parse(JSON.parse(withoutByteOrderMark));
    return { config, url: siteUrl(config.url) };
  } catch {
    // The parser's own message could quote the database's password.
    throw new Error(`${path} is not JSON with the site's "url". Check it with "ghost doctor".`);
  }
}

/** The IP address at which Ghost is reached. A name such as localhost may have two, and Ghost listens on one. */
async function resolveHost(name: string, port: number): Promise<string> {
  if (name === '0.0.0.0' || name === '::') return '127.0.0.1';
  const records = await lookup(name, { all: true }).catch(() => []);
  const addresses = records.map(({ address }) => address);
  const answers = await Promise.all(addresses.map((address) => isListening(address, port)));
  const listening = addresses.find((_, index) => answers[index]);
  const host = listening ?? addresses[0] ?? name;
  return host.includes(':') ? `[${host}]` : host;
}

/** The port of an address such as 127.0.0.1:2368 or [::1]:2368. */
export function portOf(address: string): string | undefined {
  return address.split(':').at(-1);
}

/** An Admin API client on Ghost's own port, where no password, NAT or CDN is in the way. */
export function adminAt(
  { url, adminUrl, address }: Pick<GhostConfig, 'url' | 'adminUrl' | 'address'>,
  key = '',
): AdminClient {
  return new AdminClient({ url, adminUrl: `http://${address}`, adminHost: adminUrl, key, timeoutMs: 10_000 });
}
