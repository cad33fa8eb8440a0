import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { readEnvFile } from '../../settings/env-file.js';
import { siteUrl } from '../../settings/parsers.js';

export interface GhostConfig {
  dir: string;
  url: URL;
  /** Where the Admin API answers: Ghost's own port, unless the admin has a host of its own. */
  adminUrl: URL;
  host: string;
  port: number;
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

export function readGhostConfig(dir: string): GhostConfig {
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
  const { host = '127.0.0.1', port = 2368, socket } = config.server ?? {};
  const own = /^(0\.0\.0\.0|::|localhost)$/.test(host) ? '127.0.0.1' : host;
  if (socket || own.includes(':'))
    throw new Error(
      'Ghost listens on a socket or on IPv6. Give it a port on 127.0.0.1, or see docs/install-by-hand.md.',
    );
  const admin = config.admin?.url ? siteUrl(config.admin.url) : undefined;
  return {
    dir: realpathSync(dir),
    url,
    adminUrl: admin ?? new URL(`http://${own}:${port}`),
    host: own,
    port,
  };
}
