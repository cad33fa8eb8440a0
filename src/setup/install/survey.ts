// Reads the server before install plans its steps.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { loadConfig, type Config } from '../../settings/config.js';
import { readGhostConfig, type GhostConfig } from './ghost-config.js';
import { readLedger, type InstalledSite, type Ledger } from './ledger.js';
import { filesIn, isRoot, reserveFreePort, which } from './machine.js';
import { checkMentions } from './nginx-mentions.js';
import { FIRST_PORTS, SETTINGS_FOLDER, STOCK, nameOf, placesOf } from './places.js';
import { readSiteNginx, varnishPortsOf, type SiteNginx } from './site-nginx.js';
import { stockUse, type StockUse } from './stock-varnish.js';

/** What install finds on the machine. Finding it changes nothing, and needs no root. */
export interface Survey {
  ghost: GhostConfig;
  ledger: Ledger;
  /** Names the site's files and services, such as example-com. */
  name: string;
  /** The site's settings, if it has any that this user can read. */
  settings?: Config;
  ports: InstalledSite['ports'];
  /** The site's entry in the ledger before this run. Missing at a first install. */
  installed?: InstalledSite;
  nginx: SiteNginx;
  missingPackages: string[];
  stock: StockUse;
}

/** Throws, with the fix, if the server is in a state that install does not understand. */
export async function survey(ghostDir: string, { keepVcl }: { keepVcl: boolean }): Promise<Survey> {
  const ghost = await readGhostConfig(ghostDir);
  const ledger = readLedger();
  const settingsBySite = readAllSettings();
  const name = knownName(ghost, ledger, settingsBySite) ?? unusedName(ghost, ledger);
  const installed = ledger.sites[name];
  const settings = settingsBySite.get(name);
  const stock = stockUse(ghost, ledger, {
    isInstalled: installed !== undefined,
    hasSettings: settings !== undefined,
    keepVcl,
  });
  const ports = await choosePorts(installed, settings, takenPorts(ghost, ledger, settingsBySite));
  const nginx = surveyNginx(name, ghost, installed, stock);
  const missingPackages = findMissingPackages();
  return { ghost, ledger, name, installed, settings, ports, nginx, missingPackages, stock };
}

/** The settings of each site, by its name, whether install or the operator wrote them. */
function readAllSettings(): Map<string, Config> {
  const settingsBySite = new Map<string, Config>();
  for (const file of filesIn(SETTINGS_FOLDER)) {
    if (!file.endsWith('.env')) continue;
    try {
      settingsBySite.set(basename(file, '.env'), loadConfig([], { file, env: {} }));
    } catch (cause) {
      // A dry run needs no root, and without root these files cannot be read.
      if (isRoot()) throw new Error(`${file}: ${(cause as Error).message}`, { cause });
    }
  }
  return settingsBySite;
}

/** The name that the site has from an earlier install, or from being set up by hand. */
function knownName(
  ghost: GhostConfig,
  ledger: Ledger,
  settingsBySite: Map<string, Config>,
): string | undefined {
  for (const [name, { ghostDir }] of Object.entries(ledger.sites)) {
    if (ghostDir === ghost.dir) return name;
  }
  for (const [name, { GHOST_URL }] of settingsBySite) {
    if (GHOST_URL?.href === ghost.url.href && !ledger.sites[name]) return name;
  }
  return undefined;
}

function unusedName(ghost: GhostConfig, ledger: Ledger): string {
  const isUsed = (name: string): boolean =>
    ledger.sites[name] !== undefined || existsSync(placesOf(name).settings);
  const base = nameOf(ghost.url);
  let name = base;
  for (let count = 2; isUsed(name); count++) name = `${base}-${count}`;
  return name;
}

/** The ports that a site has been given, which it needs even if nothing listens there at present. */
function takenPorts(ghost: GhostConfig, ledger: Ledger, settingsBySite: Map<string, Config>): Set<number> {
  const inLedger = Object.values(ledger.sites).flatMap(({ ports }) => Object.values(ports));
  const inSettings = [...settingsBySite.values()].flatMap(({ PORT, LINKS_PORT }) => [PORT, LINKS_PORT]);
  return new Set([...inLedger, ...inSettings, ghost.port]);
}

/** A site keeps its ports, except that its Varnish leaves the stock Varnish's port, which an earlier release used. */
async function choosePorts(
  installed: InstalledSite | undefined,
  settings: Config | undefined,
  taken: Set<number>,
): Promise<InstalledSite['ports']> {
  const recorded = installed?.ports;
  const varnish = recorded?.varnish === STOCK.port ? undefined : recorded?.varnish;
  const sidecar = settings?.PORT ?? recorded?.sidecar;
  const links = settings?.LINKS_PORT ?? recorded?.links;
  const keepOrReserve = async (kept: number | undefined, from: number): Promise<number> =>
    kept ?? (await reserveFreePort(from, taken));
  return {
    varnish: await keepOrReserve(varnish, FIRST_PORTS.varnish),
    sidecar: await keepOrReserve(sidecar, FIRST_PORTS.sidecar),
    links: await keepOrReserve(links, FIRST_PORTS.links),
  };
}

function surveyNginx(
  name: string,
  ghost: GhostConfig,
  installed: InstalledSite | undefined,
  stock: StockUse,
): SiteNginx {
  const varnishPorts = varnishPortsOf(installed);
  if (stock === 'serving') varnishPorts.push(STOCK.port);
  const nginx = readSiteNginx(name, ghost, installed, varnishPorts);
  checkMentions(nginx.config, nginx.mentions);
  const servesSite = nginx.mentions.some(({ isFallback }) => !isFallback);
  if (!servesSite) {
    throw new Error(
      `No enabled nginx file has "proxy_pass http://${ghost.address};", so nothing was changed. Run "ghost setup nginx" first, give its proxy_pass that address, or follow docs/install-by-hand.md.`,
    );
  }
  return nginx;
}

function findMissingPackages(): string[] {
  const libraryFolders = ['/usr/lib', '/usr/lib64', '/usr/local/lib', ...filesIn('/usr/lib')];
  const hasXkey = libraryFolders.some((folder) => existsSync(`${folder}/varnish/vmods/libvmod_xkey.so`));
  const missing: string[] = [];
  if (!which('varnishd')) missing.push('varnish');
  if (!hasXkey) missing.push('varnish-modules');
  if (missing.length > 0 && !which('apt-get')) {
    throw new Error(`Install ${missing.join(' and ')}, and run this again.`);
  }
  return missing;
}
