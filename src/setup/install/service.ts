// The systemd service that runs the sidecar with a settings file, whether install or the operator set it up.
import { existsSync, realpathSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { localUrl, probe } from '../../checks/probe.js';
import type { Health } from '../../server/health.js';
import type { ServerConfig } from '../../server/start-server.js';
import type { ConfigWith } from '../../settings/config.js';
import { filesIn, isRoot, query, run } from './machine.js';
import { SETTINGS_FOLDER, UNITS, UNIT_FOLDER, placesOf } from './places.js';

/** As long as systemd waits for a start. */
const START_TIMEOUT_MS = 90_000;
const POLL_MS = 200;
/** How much of the log of a failed start goes into the error. */
const LOG_LINES = 8;

export interface Service {
  /** Such as ghost-sidecar@example-com. */
  unit: string;
  /** Nobody has started it, or someone has stopped it. A service that keeps failing is not stopped. */
  isStopped: boolean;
  /** The variables that the unit sets, which win over the settings file. */
  environment: Record<string, string>;
}

/** Undefined if no service reads this file. */
export function serviceOf(settingsFile: string): Service | undefined {
  if (!existsSync('/run/systemd/system') || !existsSync(settingsFile)) return undefined;
  const siteFile = filesIn(SETTINGS_FOLDER).find(
    (file) => file.endsWith('.env') && existsSync(file) && realpathSync(file) === realpathSync(settingsFile),
  );
  if (!siteFile) return undefined;
  const unit = placesOf(basename(siteFile, '.env')).sidecar;
  // Without root, systemctl needs D-Bus, which a server may lack.
  const hasUnit = isRoot()
    ? property(unit, 'LoadState') === 'loaded'
    : existsSync(`${UNIT_FOLDER}/${UNITS.sidecar}`);
  if (!hasUnit) return undefined;
  return { unit, isStopped: property(unit, 'ActiveState') === 'inactive', environment: environmentOf(unit) };
}

/** Empty if systemd does not tell. */
function property(unit: string, name: string): string {
  return query('systemctl', 'show', '--value', '-p', name, unit) ?? '';
}

/** systemd lists the assignments with spaces between them, and puts one that holds a space in double quotes. */
function environmentOf(unit: string): Record<string, string> {
  const environment: Record<string, string> = {};
  for (const [word, quoted] of property(unit, 'Environment').matchAll(/"((?:\\.|[^"\\])*)"|\S+/g)) {
    const [name = '', ...valueParts] = (quoted ?? word).split('=');
    environment[name] = valueParts.join('=');
  }
  return environment;
}

/** Returns once the service is up. Otherwise it throws, with what the service has logged. */
export async function restartService({ unit }: Service, config: ServerConfig): Promise<void> {
  const since = `@${(Date.now() / 1000).toFixed(3)}`;
  const hasStarted = await run(['systemctl', 'restart', unit]).then(
    () => true,
    () => false,
  );
  if (hasStarted && (await comesUp(unit, config))) return;
  query('journalctl', '--sync');
  const log = query('journalctl', '-q', '-o', 'cat', '--since', since, `_SYSTEMD_UNIT=${unit}.service`) ?? '';
  // systemd keeps trying, so the same lines come again and again.
  const lines = [...new Set(log.split('\n'))].filter(Boolean).slice(-LOG_LINES);
  const heading = `${unit} did not come up. Its log is in "journalctl -u ${unit}".`;
  throw new Error([heading, ...lines.map((line) => `  | ${line}`)].join('\n'));
}

/** Under an earlier release's unit a restart succeeds before the program has read its settings, so the server is asked. */
async function comesUp(unit: string, config: ServerConfig): Promise<boolean> {
  if (property(unit, 'Type') === 'notify') return true;
  const invocation = property(unit, 'InvocationID');
  const deadline = Date.now() + START_TIMEOUT_MS;
  while (Date.now() < deadline) {
    const health = await readHealth(config);
    const hasDied =
      property(unit, 'ActiveState') !== 'active' || property(unit, 'InvocationID') !== invocation;
    if (hasDied) return false;
    if (health) return true;
    await sleep(POLL_MS);
  }
  return false;
}

/** Undefined unless this site's sidecar answers. */
export async function readHealth({
  HOST,
  PORT,
  GHOST_URL,
}: ConfigWith<'GHOST_URL'>): Promise<Health | undefined> {
  const response = await probe(`${localUrl(HOST, PORT)}/healthz`, '').catch(() => undefined);
  const body = response?.data as Partial<Health> | null | undefined;
  const isThisSite = body?.service === 'ghost-sidecar' && body.site === GHOST_URL.href;
  return isThisSite ? (body as Health) : undefined;
}
