import { join } from 'node:path';

export const USER = 'ghost-sidecar';
export const PACKAGE_ROOT = join(__dirname, '../../..');
export const PROGRAM = '/opt/ghost-sidecar';
export const COMMAND = '/usr/local/bin/ghost-sidecar';
export const SETTINGS_FOLDER = '/etc/ghost-sidecar';
export const STATE_FOLDER = '/var/lib/ghost-sidecar';
export const VCL_FOLDER = '/etc/varnish/ghost-sidecar';
export const UNIT_FOLDER = '/etc/systemd/system';
export const UNITS = ['ghost-sidecar@.service', 'ghost-sidecar-varnish@.service'];
/** Where systemd looks for a program. */
export const SERVICE_PATH = ['/usr/local/sbin', '/usr/local/bin', '/usr/sbin', '/usr/bin', '/sbin', '/bin'];
/** The distribution's own Varnish, which listens on every address. */
export const STOCK = { services: ['varnish', 'varnishncsa'], folder: '/etc/varnish', port: 6081 };
/** Well clear of the ports that a stock Varnish, its console and Hitch take. */
export const FIRST_VARNISH_PORT = 6181;

export const nameOf = (site: URL): string =>
  (site.host + site.pathname)
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 40)
    .replace(/^-|-$/g, '');

export interface Places {
  settings: string;
  state: string;
  vcl: string;
  workDir: string;
  sidecar: string;
  varnish: string;
  dropIns: { sidecar: string; varnish: string };
}

/** One site's files and services. The two units spell the same paths. */
export function placesOf(name: string): Places {
  const [sidecar, varnish] = [`ghost-sidecar@${name}`, `ghost-sidecar-varnish@${name}`];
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
