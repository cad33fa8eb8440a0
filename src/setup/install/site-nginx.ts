// What nginx has for one site.
import type { GhostConfig } from './ghost-config.js';
import type { InstalledSite } from './ledger.js';
import { placeInHttp, readNginx, type NginxConfig } from './nginx-config.js';
import { mentionsOf, type Mention } from './nginx-mentions.js';

export interface SiteNginx {
  config: NginxConfig;
  mentions: Mention[];
  /** It has no file if nginx includes no folder that could take one. */
  upstream: { name: string; file?: string };
}

export const varnishPortsOf = (site: InstalledSite | undefined): number[] =>
  [site?.ports.varnish, site?.formerVarnishPort].filter((port) => port !== undefined);

export function siteNginx(
  name: string,
  ghost: Pick<GhostConfig, 'host' | 'port'>,
  installed: InstalledSite | undefined,
  varnishPorts = varnishPortsOf(installed),
): SiteNginx {
  const config = readNginx();
  const upstream = { name: `ghost-sidecar-${name}`, file: placeInHttp(config, `ghost-sidecar-${name}.conf`) };
  const known = { ghost, varnishPorts, upstream };
  const formerGhost = installed && {
    port: Number(installed.ghost.split(':').at(-1)),
    files: [
      ...Object.keys(installed.nginx),
      ...mentionsOf(config, known).map(({ directive }) => directive.file),
    ],
  };
  return { config, upstream, mentions: mentionsOf(config, { ...known, formerGhost }) };
}

/** Ghost's address as that file spelled it before install. */
export function spelledIn(file: string, address: string, installed: InstalledSite | undefined): string {
  const wasLocalhost = installed?.nginx[file]?.some((each) => each.startsWith('localhost:'));
  return wasLocalhost ? address.replace(/^(127\.0\.0\.1|\[::1\])/, 'localhost') : address;
}
