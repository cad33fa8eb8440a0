// Reads the parts of nginx's configuration that concern one site.
import { portOf, type GhostConfig } from './ghost-config.js';
import type { InstalledSite } from './ledger.js';
import { placeInHttp, readNginx, type NginxConfig } from './nginx-config.js';
import { mentionsOf, type Mention, type SiteAddresses } from './nginx-mentions.js';

export interface SiteNginx {
  config: NginxConfig;
  mentions: Mention[];
  /** The upstream that install writes. It has no file if nginx includes no folder that could take one. */
  upstream: { name: string; file?: string };
}

/** The ports under which nginx may know an installed site's Varnish. */
export function varnishPortsOf(site: InstalledSite | undefined): number[] {
  return [site?.ports.varnish, site?.formerVarnishPort].filter((port) => port !== undefined);
}

export function readSiteNginx(
  name: string,
  ghost: Pick<GhostConfig, 'host' | 'port'>,
  installed: InstalledSite | undefined,
  varnishPorts = varnishPortsOf(installed),
): SiteNginx {
  const config = readNginx();
  const upstream = { name: `ghost-sidecar-${name}`, file: placeInHttp(config, `ghost-sidecar-${name}.conf`) };
  const addresses: SiteAddresses = { ghost, varnishPorts, upstream };
  if (installed) {
    // Ghost may have moved since install. Its recorded port counts in the files known to be this site's.
    const filesNamingSite = mentionsOf(config, addresses).map(({ directive }) => directive.file);
    addresses.formerGhost = {
      port: Number(portOf(installed.ghost)),
      files: [...Object.keys(installed.nginx), ...filesNamingSite],
    };
  }
  return { config, upstream, mentions: mentionsOf(config, addresses) };
}

/** Ghost's address for an nginx file, with "localhost" if the file spelled it so before install. */
export function spelledAsBefore(file: string, address: string, installed: InstalledSite | undefined): string {
  const wasLocalhost = installed?.nginx[file]?.some((original) => original.startsWith('localhost:'));
  return wasLocalhost ? address.replace(/^(127\.0\.0\.1|\[::1\])/, 'localhost') : address;
}
