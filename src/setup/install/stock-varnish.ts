// The stock Varnish is the distribution's own service. It listens on every address, so install turns it
// off unless something else uses it, and uninstall puts it back.
import { existsSync, lstatSync, realpathSync } from 'node:fs';
import type { GhostConfig } from './ghost-config.js';
import type { Ledger } from './ledger.js';
import { isActive, isEnabled, query } from './machine.js';
import { readNginx } from './nginx-config.js';
import { mentionsOf } from './nginx-mentions.js';
import { STOCK, UNIT_FOLDER } from './places.js';
import { varnishPortsOf } from './site-nginx.js';
import { commands, withLedgerEntry, type Step } from './steps.js';
import { stockVcl } from './vcl-files.js';

/**
 * - `idle`: it is absent or runs only its sample VCL, and is turned off at once.
 * - `serving`: it was set up by hand for this site, and is turned off once readers have left it.
 * - `other`: something else uses it, and it is left alone.
 */
export type StockUse = 'idle' | 'serving' | 'other';

const unitPathOf = (service: string): string => `${UNIT_FOLDER}/${service}.service`;
const hasUnitOrMask = (service: string): boolean =>
  lstatSync(unitPathOf(service), { throwIfNoEntry: false }) !== undefined;

/** Throws if the stock Varnish has an edited VCL, whose rules the operator may want for this site. */
export function stockUse(
  ghost: GhostConfig,
  ledger: Ledger,
  site: { isInstalled: boolean; hasSettings: boolean; keepVcl: boolean },
): StockUse {
  const vcl = stockVcl();
  if (vcl.kind === 'ours') return vcl.ghostPort === ghost.port ? 'serving' : 'other';
  if (vcl.kind !== 'edited') return isUsedByOthers(ledger) ? 'other' : 'idle';

  if (site.isInstalled) return 'other';
  if (site.keepVcl && !site.hasSettings) return 'other';
  const fix = site.hasSettings
    ? 'To keep your rules, upgrade as docs/install-by-hand.md says. To give them up, copy the shipped file over it and run this again.'
    : 'To put this site into that VCL, see docs/vcl.md. To leave that Varnish alone and give the site one of its own, add --keep-vcl.';
  throw new Error(`${vcl.path} has been edited, so nothing was changed. ${fix}`);
}

/** Whether a stock Varnish whose default.vcl is untouched is in use all the same. */
function isUsedByOthers({ sites }: Ledger): boolean {
  if (isCustomised()) return true;
  // An earlier release gave the stock port to a site's own Varnish. What nginx sends there is meant for that site.
  if (Object.values(sites).flatMap(varnishPortsOf).includes(STOCK.port)) return false;
  return isActive('varnish') && nginxNamesStockPort();
}

/** An operator's unit or drop-in may give the stock Varnish another VCL. */
function isCustomised(): boolean {
  const unit = unitPathOf('varnish');
  // A mask is a link to /dev/null in the unit's place.
  if (existsSync(unit) && realpathSync(unit) !== '/dev/null') return true;
  const dropIns = query('systemctl', 'show', '--value', '-p', 'DropInPaths', 'varnish') ?? '';
  return dropIns.includes('varnish');
}

function nginxNamesStockPort(): boolean {
  // `mentionsOf` looks for a site, so the port is given as the Ghost of a site that has nothing else.
  const stock = { ghost: { host: '127.0.0.1', port: STOCK.port }, varnishPorts: [], upstream: { name: '' } };
  return mentionsOf(readNginx(), stock).length > 0;
}

/** Disables and masks the services. Only a mask holds: the package's next upgrade may enable a service again. */
export function turnOffStock(ledger: Ledger): Step[] {
  const toStop = STOCK.services
    .map((service) => ({ service, wasEnabled: isEnabled(service), wasActive: isActive(service) }))
    .filter(({ wasEnabled, wasActive }) => wasEnabled || wasActive);
  const toMask = STOCK.services.filter((service) => !hasUnitOrMask(service));

  const lines: string[][] = [];
  if (toStop.length > 0) {
    lines.push(['systemctl', 'disable', '--now', ...toStop.map(({ service }) => service)]);
  }
  if (toMask.length > 0) lines.push(['systemctl', 'mask', ...toMask]);
  if (lines.length === 0) return [];

  const recordServices = (): void => {
    // Only the first record counts: a service that is on at a later run was turned on by apt, not by the operator.
    if (ledger.stopped.length === 0) ledger.stopped = toStop;
    ledger.masked = [...new Set([...(ledger.masked ?? []), ...toMask])];
  };
  const step = commands("Keep the distribution's Varnish off, which listens on every address", ...lines);
  return [withLedgerEntry(ledger, recordServices, step)];
}

export function restoreStock({ stopped, masked = [], packages }: Ledger): Step {
  const lines: string[][] = [];
  if (masked.length > 0) lines.push(['systemctl', 'unmask', ...masked]);
  // Uninstall removes a Varnish package that install added, which leaves nothing to start.
  if (!packages.includes('varnish')) {
    for (const { service, wasEnabled, wasActive } of stopped) {
      if (wasEnabled) lines.push(['systemctl', 'enable', service]);
      if (wasActive) lines.push(['systemctl', 'start', service]);
    }
  }
  return commands("Put the distribution's Varnish back as it was", ...lines);
}
