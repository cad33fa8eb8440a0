// The part of the `config` command that saves a setting and puts it to use.
import { readFileSync } from 'node:fs';
import { INSTALL_AGAIN } from '../checks/finding.js';
import { IMPATIENT, adminFor } from '../ghost/admin-for.js';
import { hasStatus } from '../ghost/ghost-error.js';
import { proveKey } from '../ghost/site.js';
import type { ServerConfig } from '../server/start-server.js';
import { weakenedBy } from '../server/weakened-promise.js';
import { SettingsError, loadConfig, type ConfigWith, type SettingName } from '../settings/config.js';
import { quoteValue, replaceFile, saveSetting } from '../settings/save-setting.js';
import { isRoot } from '../setup/install/machine.js';
import { readHealth, restartService, type Service } from '../setup/install/service.js';
import { print, tell } from './terminal.js';

/** A site's settings as they are before the change. */
export interface SiteSettings {
  /** The settings file. */
  path: string;
  exists: boolean;
  /** What the file says, unchecked. */
  values: Record<string, string>;
  /** The variables that win over the file: the service's, or else this process's. */
  environment: NodeJS.ProcessEnv;
  service?: Service;
}

const SERVER_NEEDS = ['GHOST_URL', 'GHOST_WEBHOOK_SECRET'] as const;

const RUN_SETUP = `Ghost's webhooks depend on it: run "ghost-sidecar setup", unless they fit already.`;
const CHANGE_VCL = `Varnish's VCL names this port too: change it there, or run ${INSTALL_AGAIN}.`;
/** What is left to do after a change to a setting that Ghost or Varnish must agree with. */
const NEXT_STEPS: Partial<Record<SettingName, string>> = {
  GHOST_URL: RUN_SETUP,
  GHOST_WEBHOOK_SECRET: RUN_SETUP,
  PORT: CHANGE_VCL,
  LINKS_PORT: CHANGE_VCL,
};

/** Saves a value that has passed its parser, or with an empty one unsets the setting. Then it restarts the site's service. */
export async function changeSetting(site: SiteSettings, name: SettingName, value: string): Promise<void> {
  const { path, service } = site;
  if (service) requireServiceCanFollow(service, name, value);
  if (name === 'GHOST_ADMIN_API_KEY' && value) await requireGhostAccepts(site, value);

  const oldBytes = readFileSync(path);
  const hasLineToChange = value !== '' || name in site.values;
  if (hasLineToChange) saveSetting(path, name, quoteValue(value), { replace: true });
  print(value ? `Saved ${name} in ${path}.` : `${name} is not set in ${path}.`);

  if (service && !service.isStopped) await restartOrPutBack(site, service, oldBytes);
  else sayWhatToStart(site, name);
  const nextStep = NEXT_STEPS[name];
  if (nextStep) print(nextStep);
}

function requireServiceCanFollow({ unit, environment }: Service, name: SettingName, value: string): void {
  if (!isRoot()) {
    throw new Error(`Restarting ${unit} needs root, so nothing was changed. Run this with sudo.`);
  }
  if (!value && SERVER_NEEDS.some((needed) => needed === name)) {
    throw new Error(`${unit} cannot run without ${name}, so nothing was changed.`);
  }
  if (environment[name] && environment[name] !== value) {
    throw new Error(
      `The unit sets ${name}, which wins over the file, so nothing was changed. Change it with "sudo systemctl edit ${unit}" first.`,
    );
  }
}

/** The server starts with any key, so only Ghost can tell a wrong one. A Ghost that cannot be asked stops nothing. */
async function requireGhostAccepts({ path, environment }: SiteSettings, key: string): Promise<void> {
  const config = loadOrProblems(['GHOST_URL'], path, { ...environment, GHOST_ADMIN_API_KEY: key });
  if (config instanceof SettingsError) return;
  try {
    await proveKey(adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, IMPATIENT));
  } catch (cause) {
    if (hasStatus(cause, 401)) {
      throw new Error(
        "Ghost refuses that key, so nothing was changed. Copy the Admin API key from Settings > Integrations in Ghost, and check this machine's clock.",
        { cause },
      );
    }
    tell(`Warning: the key could not be tried. ${(cause as Error).message}`);
  }
}

function sayWhatToStart({ path, environment, service }: SiteSettings, name: SettingName): void {
  if (service) {
    print(`${service.unit} is stopped. Start it with "sudo systemctl start ${service.unit}".`);
  } else {
    print('No service reads this file. Restart "ghost-sidecar serve" yourself, if it runs.');
    if (environment[name]?.trim()) tell(`Warning: ${name} is set in the environment too, which wins.`);
  }
  const config = loadOrProblems([], path, environment);
  if (config instanceof SettingsError) throw config;
}

async function restartOrPutBack(site: SiteSettings, service: Service, oldBytes: Buffer): Promise<void> {
  const config = loadOrProblems(SERVER_NEEDS, site.path, site.environment);
  // The new value stays, so that several bad lines can be mended one by one.
  if (config instanceof SettingsError) {
    throw new Error(`${service.unit} was not restarted, since it would not come up. ${config.message}`);
  }
  try {
    await restartService(service, config);
  } catch (cause) {
    replaceFile(site.path, oldBytes);
    const outcome = await restartAsBefore(site, service);
    throw new Error(`${(cause as Error).message}\n${outcome}`, { cause });
  }
  print(`Restarted ${service.unit}.`);
  await warnOfProblems(config);
}

/** Gives a sentence that says how it went. */
async function restartAsBefore({ path, environment }: SiteSettings, service: Service): Promise<string> {
  const config = loadOrProblems(SERVER_NEEDS, path, environment);
  const stillDown = 'The old value is back, but the service does not come up with it either.';
  if (config instanceof SettingsError) return stillDown;
  return restartService(service, config).then(
    () => 'The old value is back, and the service runs again.',
    () => stillDown,
  );
}

/** A part that cannot start does not take the value back, since a part may need two settings, given one by one. */
async function warnOfProblems(config: ServerConfig): Promise<void> {
  const health = await readHealth(config);
  for (const warning of [...(health?.problems ?? []), ...weakenedBy(config)]) tell(`Warning: ${warning}`);
}

function loadOrProblems<Needed extends SettingName>(
  needed: readonly Needed[],
  file: string,
  env: NodeJS.ProcessEnv,
): ConfigWith<Needed> | SettingsError {
  try {
    return loadConfig(needed, { file, env });
  } catch (error) {
    if (error instanceof SettingsError) return error;
    throw error;
  }
}
