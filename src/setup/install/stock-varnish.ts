// The distribution's own Varnish service, which listens on every address.
import { existsSync, lstatSync, realpathSync } from 'node:fs';
import type { GhostConfig } from './ghost-config.js';
import type { Ledger } from './ledger.js';
import { isOn, query } from './machine.js';
import { readNginx } from './nginx-config.js';
import { mentionsOf } from './nginx-mentions.js';
import { STOCK, UNIT_FOLDER } from './places.js';
import { varnishPortsOf } from './site-nginx.js';
import { commands, noted, type Step } from './steps.js';
import { stockVcl } from './vcl-files.js';

/** `idle` runs only its sample; `serving` is this site's, set up by hand; `other` is left alone. */
export type StockUse = 'idle' | 'serving' | 'other';

const unitOf = (service: string): string => `${UNIT_FOLDER}/${service}.service`;
const hasUnitOrMask = (service: string): boolean =>
  lstatSync(unitOf(service), { throwIfNoEntry: false }) !== undefined;

export function stockUse(
  ghost: GhostConfig,
  ledger: Ledger,
  site: { isInstalled: boolean; hasSettings: boolean; keepVcl: boolean },
): StockUse {
  const vcl = stockVcl();
  if (vcl.kind === 'ours') return vcl.ghostPort === ghost.port ? 'serving' : 'other';
  if (vcl.kind !== 'edited') return isSomebodys(ledger) ? 'other' : 'idle';
  if (site.isInstalled || (site.keepVcl && !site.hasSettings)) return 'other';
  throw new Error(
    `${vcl.path} has been edited, so nothing was changed. ` +
      (site.hasSettings
        ? 'To keep your rules, upgrade as docs/install-by-hand.md says. To give them up, copy the shipped file over it and run this again.'
        : 'To put this site into that VCL, see docs/vcl.md. To leave that Varnish alone and give the site one of its own, add --keep-vcl.'),
  );
}

/** A unit or a drop-in may give it another VCL, and what nginx sends there is somebody's, unless it is meant for ours. */
function isSomebodys({ sites }: Ledger): boolean {
  const hasUnit = existsSync(unitOf('varnish')) && realpathSync(unitOf('varnish')) !== '/dev/null';
  if (hasUnit || query('systemctl', 'show', '--value', '-p', 'DropInPaths', 'varnish')?.includes('varnish'))
    return true;
  if (Object.values(sites).flatMap(varnishPortsOf).includes(STOCK.port)) return false;
  const known = { ghost: { host: '127.0.0.1', port: STOCK.port }, varnishPorts: [], upstream: { name: '' } };
  return isOn('active', 'varnish') && mentionsOf(readNginx(), known).length > 0;
}

/** Only a mask holds: the package's next upgrade may enable a disabled service again. */
export function turnOffStock(ledger: Ledger): Step[] {
  const on = STOCK.services
    .map((service) => ({ service, wasEnabled: isOn('enabled', service), wasActive: isOn('active', service) }))
    .filter(({ wasEnabled, wasActive }) => wasEnabled || wasActive);
  const unmasked = STOCK.services.filter((service) => !hasUnitOrMask(service));
  const lines = [
    ...(on.length > 0 ? [['systemctl', 'disable', '--now', ...on.map(({ service }) => service)]] : []),
    ...(unmasked.length > 0 ? [['systemctl', 'mask', ...unmasked]] : []),
  ];
  const step = commands("Keep the distribution's Varnish off, which listens on every address", ...lines);
  return lines.length === 0 ? [] : [noted(ledger, () => note(ledger, on, unmasked), step)];
}

function note(ledger: Ledger, on: Ledger['stopped'], unmasked: string[]): void {
  // What is on at a later run was turned on by apt, and not by the operator.
  if (ledger.stopped.length === 0) ledger.stopped = on;
  ledger.masked = [...new Set([...(ledger.masked ?? []), ...unmasked])];
}

export function restoreStock({ stopped, masked = [], packages }: Ledger): Step {
  const start = stopped.flatMap(({ service, wasEnabled, wasActive }) => [
    ...(wasEnabled ? [['systemctl', 'enable', service]] : []),
    ...(wasActive ? [['systemctl', 'start', service]] : []),
  ]);
  return commands(
    "Put the distribution's Varnish back as it was",
    ...(masked.length > 0 ? [['systemctl', 'unmask', ...masked]] : []),
    ...(packages.includes('varnish') ? [] : start),
  );
}
