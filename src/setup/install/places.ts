// The paths, service names and ports that install uses on a server. docs/install.md lists them.
import { join } from 'node:path';

export const USER = 'ghost-sidecar';
/** The package that is running, such as the operator's clone. */
export const PACKAGE_ROOT = join(__dirname, '../../..');
/** The copy of the package that the services run. */
export const PROGRAM = '/opt/ghost-sidecar';
export const COMMAND = '/usr/local/bin/ghost-sidecar';
export const SETTINGS_FOLDER = '/etc/ghost-sidecar';
export const STATE_FOLDER = '/var/lib/ghost-sidecar';
export const VCL_FOLDER = '/etc/varnish/ghost-sidecar';
export const UNIT_FOLDER = '/etc/systemd/system';
/** systemd's template units, which all sites share. */
export const UNITS = { sidecar: 'ghost-sidecar@.service', varnish: 'ghost-sidecar-varnish@.service' };
/** Where systemd looks for a program. */
export const SERVICE_PATH = ['/usr/local/sbin', '/usr/local/bin', '/usr/sbin', '/usr/bin', '/sbin', '/bin'];
/** The stock Varnish: the distribution's own service, which listens on every address. */
export const STOCK = { services: ['varnish', 'varnishncsa'], folder: '/etc/varnish', port: 6081 };
/** Where the search for free ports begins. Varnish's is well clear of a stock Varnish, its console and Hitch. */
export const FIRST_PORTS = { varnish: 6181, sidecar: 3000, links: 3001 };

/** A site's address as a name for files and services: https://example.com/blog/ gives example-com-blog. */
export const nameOf = (site: URL): string =>
  (site.host + site.pathname)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 40)
    .replace(/^-|-$/g, '');

export interface Places {
  /** The settings file. */
  settings: string;
  /** The folder of the state database. */
  state: string;
  /** The folder of the VCL. */
  vcl: string;
  /** varnishd's working directory. */
  workDir: string;
  /** The name of the sidecar's service. */
  sidecar: string;
  /** The name of Varnish's service. */
  varnish: string;
  /** The file that adds this site's values to each template unit. */
  dropIns: { sidecar: string; varnish: string };
}

/** One site's files and services. The units in systemd/ spell out the same paths, so change them together. */
export function placesOf(name: string): Places {
  const sidecar = `ghost-sidecar@${name}`;
  const varnish = `ghost-sidecar-varnish@${name}`;
  const dropIn = (service: string): string => `${UNIT_FOLDER}/${service}.service.d/install.conf`;
  return {
    settings: `${SETTINGS_FOLDER}/${name}.env`,
    state: `${STATE_FOLDER}/${name}`,
    vcl: `${VCL_FOLDER}/${name}`,
    workDir: `/var/lib/varnish/ghost-sidecar-${name}`,
    sidecar,
    varnish,
    dropIns: { sidecar: dropIn(sidecar), varnish: dropIn(varnish) },
  };
}
