// What has changed on the server since install, and only root can see.
import { INSTALL_AGAIN } from '../../checks/finding.js';
import type { Config } from '../../settings/config.js';
import { readGhostConfig } from './ghost-config.js';
import { readLedger } from './ledger.js';
import { whereIs } from './nginx-config.js';
import { bypasses } from './nginx-mentions.js';
import { placesOf } from './places.js';
import { siteNginx } from './site-nginx.js';

/** Each ends in its fix. There is none for settings that install did not write, or where a file cannot be read. */
export function driftOf(settingsFile: string, config: Config): Promise<string[]> {
  return find(settingsFile, config).catch((error: unknown) => {
    if (error instanceof TypeError) throw error;
    return [];
  });
}

async function find(settingsFile: string, { GHOST_URL }: Config): Promise<string[]> {
  const [name, site] =
    Object.entries(readLedger().sites).find(([each]) => placesOf(each).settings === settingsFile) ?? [];
  if (!name || !site) return [];
  const ghost = await readGhostConfig(site.ghostDir);
  const install = INSTALL_AGAIN.replace('<folder>', site.ghostDir);
  const fix = `Run "ghost restart" if you have not, and then ${install}.`;
  const { config, mentions } = siteNginx(name, ghost, site);
  const direct = mentions.find((mention) => bypasses(mention, ghost.url));
  const portWas = site.ghost.split(':').at(-1);
  return [
    `${ghost.port}` !== portWas && `Ghost's port has moved from ${portWas} to ${ghost.port}. ${fix}`,
    ghost.url.href !== GHOST_URL?.href &&
      `The site's URL has changed from ${GHOST_URL?.href} to ${ghost.url.href}. ${fix}`,
    direct &&
      `Readers go round the cache: ${whereIs(config, direct.directive)} leads straight to Ghost, as after "ghost setup ssl". Run ${install}.`,
  ].filter((problem) => typeof problem === 'string');
}
