// Finds what has changed in Ghost's and nginx's configuration since install ran.
import { INSTALL_AGAIN } from '../../checks/finding.js';
import type { Config } from '../../settings/config.js';
import { portOf, readGhostConfig } from './ghost-config.js';
import { readLedger } from './ledger.js';
import { whereIs } from './nginx-config.js';
import { bypassesCache } from './nginx-mentions.js';
import { placesOf } from './places.js';
import { readSiteNginx } from './site-nginx.js';

/**
 * One message for each change, ending in its fix. The list is empty for a settings file that install
 * did not write, and when a file cannot be read, as is usual without root.
 */
export async function driftOf(settingsFile: string, config: Config): Promise<string[]> {
  try {
    return await findDrift(settingsFile, config);
  } catch (error) {
    // A TypeError is a bug in this program, and must not pass for an unreadable file.
    if (error instanceof TypeError) throw error;
    return [];
  }
}

async function findDrift(settingsFile: string, { GHOST_URL }: Config): Promise<string[]> {
  const sites = Object.entries(readLedger().sites);
  const [name, installed] = sites.find(([each]) => placesOf(each).settings === settingsFile) ?? [];
  if (!name || !installed) return [];

  const ghost = await readGhostConfig(installed.ghostDir);
  const nginx = readSiteNginx(name, ghost, installed);
  const install = INSTALL_AGAIN.replace('<folder>', installed.ghostDir);
  const fix = `Run "ghost restart" if you have not, and then ${install}.`;
  const problems: string[] = [];

  const recordedPort = portOf(installed.ghost);
  if (String(ghost.port) !== recordedPort) {
    problems.push(`Ghost's port has moved from ${recordedPort} to ${ghost.port}. ${fix}`);
  }
  if (ghost.url.href !== GHOST_URL?.href) {
    problems.push(`The site's URL has changed from ${GHOST_URL?.href} to ${ghost.url.href}. ${fix}`);
  }
  const bypass = nginx.mentions.find((mention) => bypassesCache(mention, ghost.url));
  if (bypass) {
    problems.push(
      `Readers go round the cache: ${whereIs(nginx.config, bypass.directive)} leads straight to Ghost, as after "ghost setup ssl". Run ${install}.`,
    );
  }
  return problems;
}
