import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { loadConfig, type Config } from '../../settings/config.js';
import { readGhostConfig, type GhostConfig } from './ghost-config.js';
import { readLedger, type InstalledSite, type Ledger } from './ledger.js';
import { filesIn, freePort, isOn, query, which } from './machine.js';
import { addressesAt, nginxFilesFor, type NginxFile } from './nginx.js';
import { SETTINGS_FOLDER, STOCK, placesOf } from './places.js';
import { stockVcl } from './vcl-files.js';

/** What install finds on the machine. Finding it changes nothing, and needs no root. */
export interface Survey {
  ghost: GhostConfig;
  ledger: Ledger;
  name: string;
  /** The site's settings, if it has any that this user can read. */
  settings?: Config;
  ports: InstalledSite['ports'];
  nginx: NginxFile[];
  missingPackages: string[];
  /** `idle` runs only its sample; `serving` is this site's, set up by hand; `other` is left alone. */
  stock: 'idle' | 'serving' | 'other';
}

export async function survey(ghostDir: string, keepVcl: boolean): Promise<Survey> {
  const ghost = readGhostConfig(ghostDir);
  const ledger = readLedger();
  const sites = sitesWithSettings();
  const name = nameFor(ghost, ledger, sites);
  const [installed, settings] = [ledger.sites[name], sites.get(name)];
  const stock = stockUse(ghost, {
    isInstalled: installed !== undefined,
    hasSettings: settings !== undefined,
    keepVcl,
  });

  const others = [
    ...Object.values(ledger.sites).flatMap(({ ports }) => Object.values(ports)),
    ...[...sites.values()].flatMap(({ PORT, LINKS_PORT }) => [PORT, LINKS_PORT]),
  ];
  // 6082 is the stock Varnish's too, and a stopped one may come back.
  const taken = new Set([...others, ghost.port, STOCK.port + 1, ...(stock === 'idle' ? [] : [STOCK.port])]);
  const holdsPort = stock === 'idle' && !taken.has(STOCK.port) && isOn('active', 'varnish');
  const ports = {
    varnish: installed?.ports.varnish ?? (holdsPort ? STOCK.port : await freePort(STOCK.port, taken)),
    sidecar: settings?.PORT ?? installed?.ports.sidecar ?? (await freePort(3000, taken)),
    links: settings?.LINKS_PORT ?? installed?.ports.links ?? (await freePort(3001, taken)),
  };

  const leading = [
    ghost.port,
    ...(installed ? [ports.varnish] : []),
    ...(stock === 'serving' ? [STOCK.port] : []),
  ];
  const nginx = nginxFilesFor(addressesAt(leading, ghost.host));
  if (nginx.length === 0) {
    throw new Error(
      `No enabled nginx file has "proxy_pass http://${ghost.host}:${ghost.port};", so nothing was changed. Run "ghost setup nginx" first, or follow docs/install-by-hand.md.`,
    );
  }
  return { ghost, ledger, name, settings, ports, nginx, missingPackages: missingPackages(), stock };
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
  const base = (url.host + url.pathname)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 40)
    .replace(/^-|-$/g, '');
  let name = base;
  for (let count = 2; ledger.sites[name] ?? existsSync(placesOf(name).settings); count++)
    name = `${base}-${count}`;
  return name;
}

function stockUse(
  ghost: GhostConfig,
  site: { isInstalled: boolean; hasSettings: boolean; keepVcl: boolean },
): Survey['stock'] {
  const vcl = stockVcl();
  if (vcl.kind === 'ours') return vcl.ghostPort === ghost.port ? 'serving' : 'other';
  if (vcl.kind !== 'edited') {
    // A drop-in may give it another VCL, and anything that nginx sends there is somebody's.
    const isCustom =
      Boolean(query('systemctl', 'show', '--value', '-p', 'DropInPaths', 'varnish')) ||
      existsSync('/etc/systemd/system/varnish.service');
    const isRunning = isOn('active', 'varnish');
    return isCustom || (isRunning && nginxFilesFor(addressesAt([STOCK.port])).length > 0) ? 'other' : 'idle';
  }
  if (site.isInstalled || (site.keepVcl && !site.hasSettings)) return 'other';
  throw new Error(
    `${vcl.path} has been edited, so nothing was changed. ` +
      (site.hasSettings
        ? 'To keep your rules, upgrade as docs/install-by-hand.md says. To give them up, copy the shipped file over it and run this again.'
        : 'To put this site into that VCL, see docs/vcl.md. To leave that Varnish alone and give the site one of its own, add --keep-vcl.'),
  );
}

function missingPackages(): string[] {
  const folders = ['/usr/lib', '/usr/lib64', '/usr/local/lib', ...filesIn('/usr/lib')];
  const hasXkey = folders.some((folder) => existsSync(`${folder}/varnish/vmods/libvmod_xkey.so`));
  const missing = [...(which('varnishd') ? [] : ['varnish']), ...(hasXkey ? [] : ['varnish-modules'])];
  if (missing.length > 0 && !which('apt-get'))
    throw new Error(`Install ${missing.join(' and ')}, and run this again.`);
  return missing;
}
