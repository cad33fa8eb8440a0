import { localUrl, probe } from '../checks/probe.js';
import { configuredTargets } from '../downstream/configured-targets.js';
import { COMMAND_PURGED } from '../server/health.js';
import type { ConfigWith } from '../settings/config.js';
import { signBody } from '../webhook/verify-signature.js';
import { tell } from './terminal.js';

/**
 * For a command that has purged: has the running server call the CDNs and forwards, if there are any. The server
 * does it since it waits for a fresh Varnish, retries, and keeps count for the rate limits.
 */
export async function tellDownstream(config: ConfigWith<'GHOST_URL'>): Promise<void> {
  const names = configuredTargets(config).map(({ name }) => name);
  if (names.length === 0) return;
  try {
    await reportPurge(config);
    tell(`Once Varnish is fresh, the server tells: ${names.join(', ')}.`);
  } catch (error) {
    process.exitCode = 1;
    tell(`Not told of this purge: ${names.join(', ')}. ${(error as Error).message}`);
  }
}

async function reportPurge({
  HOST,
  PORT,
  GHOST_WEBHOOK_SECRET: secret,
}: ConfigWith<'GHOST_URL'>): Promise<void> {
  if (!secret) throw new Error('Set GHOST_WEBHOOK_SECRET as the server has it, and purge again.');
  const url = `${localUrl(HOST, PORT)}/webhook`;
  const data = Buffer.from(JSON.stringify({ event: COMMAND_PURGED }));
  const headers = { 'Content-Type': 'application/json', 'X-Ghost-Signature': signBody(data, secret) };
  const response = await probe(url, 'Start the server, and purge again.', { method: 'POST', data, headers });
  if ((response.data as { status?: unknown } | null)?.status === 'accepted') return;
  throw new Error(`The server at ${url} runs with other settings. Restart it, and purge again.`);
}
