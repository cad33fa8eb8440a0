// "docker compose up -d" returns once the containers exist, while the programs in them are still starting.
// So in a container a command first waits for those that it needs.
import { setTimeout as sleep } from 'node:timers/promises';
import { serviceHost } from '../checks/container.js';
import { ping } from '../checks/probe.js';
import { AdminClient } from '../ghost/admin-client.js';
import { GhostError } from '../ghost/ghost-error.js';
import { loadConfig, type Config, type ConfigSource } from '../settings/config.js';
import { readHealth } from '../setup/install/service.js';
import { tell } from './terminal.js';

/** `status` is left out, since its job is to say how things are at this moment. */
const COMMANDS_THAT_NEED_GHOST = ['setup', 'doctor', 'verify', 'warm', 'posts', 'members', 'airtable'];
/** A first start, or one after an upgrade, migrates the database. */
const GHOST_START_SECONDS = 180;
/** Varnish compiles its VCL when it starts, and again when the sidecar has a new address. */
const VARNISH_START_SECONDS = 30;
/** A sidecar that has started before Ghost asks it again every few seconds. */
const FIRST_POLL_SECONDS = 15;
const RETRY_MS = 500;

/** `command` is the first word after the program's name. What is still not ready in the end, the command reports. */
export async function waitForContainers(command: string, source: ConfigSource): Promise<void> {
  if (!COMMANDS_THAT_NEED_GHOST.includes(command)) return;
  const config = readSettings(source);
  if (!config) return;
  await waitWhile(() => isGhostStarting(config), 'Ghost to start', GHOST_START_SECONDS);
  if (command === 'doctor' && serviceHost()) {
    await waitWhile(() => isSidecarUnreached(config), 'Varnish to reach the sidecar', VARNISH_START_SECONDS);
    await waitWhile(() => areRoutesUnread(config), "the sidecar to read Ghost's routes", FIRST_POLL_SECONDS);
  }
}

/** Undefined if the settings have a fault, which each command reports in its own way. */
function readSettings(source: ConfigSource): Config | undefined {
  try {
    return loadConfig([], { ...source, warn: undefined });
  } catch {
    return undefined;
  }
}

async function waitWhile(isPending: () => Promise<boolean>, what: string, seconds: number): Promise<void> {
  if (!(await isPending())) return;
  tell(`Waiting for ${what}, for up to ${seconds} s.`);
  const deadline = Date.now() + seconds * 1000;
  do {
    await sleep(RETRY_MS);
  } while (Date.now() < deadline && (await isPending()));
}

/**
 * A Ghost that is starting refuses connections at first, and then answers 503. A container that is
 * stopped has no name in DNS, which is another error, and is not waited for.
 */
async function isGhostStarting({ GHOST_URL, GHOST_ORIGIN_URL, GHOST_ADMIN_URL }: Config): Promise<boolean> {
  if (!GHOST_URL) return false;
  const ghost = new AdminClient({ url: GHOST_URL, adminUrl: GHOST_ORIGIN_URL ?? GHOST_ADMIN_URL, key: '' });
  try {
    await ghost.send('GET', 'ghost/api/admin/site/');
    return false;
  } catch (error) {
    return error instanceof GhostError && (error.type === 'ECONNREFUSED' || error.status === 503);
  }
}

/** Whether a test delivery through Varnish fails to arrive. The Compose files have one node. */
async function isSidecarUnreached({ VARNISH_URLS, GHOST_WEBHOOK_SECRET }: Config): Promise<boolean> {
  const [node] = VARNISH_URLS;
  if (!node || !GHOST_WEBHOOK_SECRET) return false;
  return ping(new URL('/webhook', node).href, GHOST_WEBHOOK_SECRET, '').then(
    () => false,
    () => true,
  );
}

async function areRoutesUnread(config: Config): Promise<boolean> {
  const { GHOST_URL, GHOST_ADMIN_API_KEY } = config;
  if (!GHOST_URL || !GHOST_ADMIN_API_KEY) return false;
  const health = await readHealth({ ...config, GHOST_URL });
  return health?.routes !== undefined && health.routes.from !== 'routes.yaml';
}
