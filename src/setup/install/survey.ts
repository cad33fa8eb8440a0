import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { loadConfig, type Config } from '../../settings/config.js';
import { readGhostConfig, type GhostConfig } from './ghost-config.js';
import { readLedger, type InstalledSite, type Ledger } from './ledger.js';
import { filesIn, freePort, which } from './machine.js';
import { checkMentions } from './nginx-mentions.js';
import { FIRST_VARNISH_PORT, SETTINGS_FOLDER, STOCK, nameOf, placesOf } from './places.js';
import { siteNginx, varnishPortsOf, type SiteNginx } from './site-nginx.js';
import { stockUse, type StockUse } from './stock-varnish.js';

/** What install finds on the machine. Finding it changes nothing, and needs no root. */
export interface Survey {
  ghost: GhostConfig;
  ledger: Ledger;
  name: string;
  /** The site's settings, if it has any that this user can read. */
  settings?: Config;
  ports: InstalledSite['ports'];
  /** What the ledger had of it before this run. */
  installed?: InstalledSite;
  nginx: SiteNginx;
  missingPackages: string[];
  stock: StockUse;
}

export async function survey(ghostDir: string, keepVcl: boolean): Promise<Survey> {
  const ghost = await readGhostConfig(ghostDir);
  const ledger = readLedger();
  const sites = sitesWithSettings();
  const name = nameFor(ghost, ledger, sites);
  const [installed, settings] = [ledger.sites[name], sites.get(name)];
  const stock = stockUse(ghost, ledger, {
    isInstalled: installed !== undefined,
    hasSettings: settings !== undefined,
    keepVcl,
  });

  const taken = new Set([
    ...Object.values(ledger.sites).flatMap(({ ports }) => Object.values(ports)),
    ...[...sites.values()].flatMap(({ PORT, LINKS_PORT }) => [PORT, LINKS_PORT]),
    ghost.port,
  ]);
  const keptPort = installed?.ports.varnish === STOCK.port ? undefined : installed?.ports.varnish;
  const ports = {
    varnish: keptPort ?? (await freePort(FIRST_VARNISH_PORT, taken)),
    sidecar: settings?.PORT ?? installed?.ports.sidecar ?? (await freePort(3000, taken)),
    links: settings?.LINKS_PORT ?? installed?.ports.links ?? (await freePort(3001, taken)),
  };

  const varnishPorts = [...varnishPortsOf(installed), ...(stock === 'serving' ? [STOCK.port] : [])];
  const nginx = siteNginx(name, ghost, installed, varnishPorts);
  checkMentions(nginx.config, nginx.mentions);
  if (nginx.mentions.every(({ isFallback }) => isFallback)) {
    throw new Error(
      `No enabled nginx file has "proxy_pass http://${ghost.address};", so nothing was changed. Run "ghost setup nginx" first, give its proxy_pass that address, or follow docs/install-by-hand.md.`,
    );
  }
  return {
    ghost,
    ledger,
    name,
    installed,
    settings,
    ports,
    nginx,
    missingPackages: missingPackages(),
    stock,
  };
}

function sitesWithSettings(): Map<string, Config> {
  const files = filesIn(SETTINGS_FOLDER).filter((file) => file.endsWith('.env'));
  return new Map(
    files.flatMap((file) => {
      try {
        return [[basename(file, '.env'), loadConfig([], { file, env: {} })]];
      } catch (cause) {
        if (process.getuid?.() !== 0) return [];
        throw new Error(`${file}: ${(cause as Error).message}`, { cause });
      }
    }),
  );
}

function nameFor({ dir, url }: GhostConfig, ledger: Ledger, sites: Map<string, Config>): string {
  const known =
    Object.entries(ledger.sites).find(([, { ghostDir }]) => ghostDir === dir) ??
    [...sites].find(([name, { GHOST_URL }]) => GHOST_URL?.href === url.href && !ledger.sites[name]);
  if (known) return known[0];
  const base = nameOf(url);
  let name = base;
  for (let count = 2; ledger.sites[name] ?? existsSync(placesOf(name).settings); count++)
    name = `${base}-${count}`;
  return name;
}

function missingPackages(): string[] {
  const folders = ['/usr/lib', '/usr/lib64', '/usr/local/lib', ...filesIn('/usr/lib')];
  const hasXkey = folders.some((folder) => existsSync(`${folder}/varnish/vmods/libvmod_xkey.so`));
  const missing = [...(which('varnishd') ? [] : ['varnish']), ...(hasXkey ? [] : ['varnish-modules'])];
  if (missing.length > 0 && !which('apt-get'))
    throw new Error(`Install ${missing.join(' and ')}, and run this again.`);
  return missing;
}
