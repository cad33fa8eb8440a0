// The steps of `install`, in order. Planning them changes nothing on the server.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { aptStep } from './apt.js';
import { checkPath } from './check-path.js';
import { LEDGER_FILE, isEdited, saveLedger, type InstalledSite } from './ledger.js';
import { readBytes, userExists } from './machine.js';
import { PACKAGE_ROOT, SERVICE_PATH, STOCK, UNITS, UNIT_FOLDER, USER, placesOf } from './places.js';
import { deletePreviousProgram, extraNodeFolder, placeProgram } from './program.js';
import { isReleasedUnit } from './released-units.js';
import { varnishPortsOf } from './site-nginx.js';
import { dropStockNode, writeSettings } from './site-settings.js';
import { startServices } from './start-services.js';
import { commands, silentStep, withLedgerEntry, writeFiles, type Step } from './steps.js';
import { turnOffStock } from './stock-varnish.js';
import type { Survey } from './survey.js';
import { vclFor } from './vcl-files.js';

/**
 * Readers are served throughout, and nginx is pointed at Varnish only once that path has been tried.
 * Throws if a step would overwrite something of the operator's.
 */
export function planInstall(
  found: Survey,
  adminKey: string | undefined,
  { keepVcl }: { keepVcl: boolean },
): Step[] {
  const start = startServices(found);
  return [
    // The services can go back only after every file has. The first step is undone last, so it carries their undo.
    { ...recordSite(found), undo: start.undo },
    ...turnOffIdleStock(found),
    ...installPackages(found),
    ...makeUser(found),
    makeStateFolder(found),
    ...placeProgram(found.ledger),
    writeSettings(found, adminKey),
    ...writeVcl(found, { keepVcl }),
    writeUnits(found),
    ...start.steps,
    forgetFormerVarnishPort(found),
    ...retireServingStock(found),
    silentStep(deletePreviousProgram),
  ];
}

function recordSite({ ledger, name, ghost, ports, nginx, installed }: Survey): Step {
  const originalAddresses = { ...installed?.nginx };
  for (const { directive, address, leadsTo } of nginx.mentions) {
    originalAddresses[directive.file] ??= [leadsTo === 'ghost' ? address : ghost.address];
  }
  const entry: InstalledSite = {
    ghostDir: ghost.dir,
    ghost: ghost.address,
    ports,
    formerVarnishPort: varnishPortsOf(installed).find((port) => port !== ports.varnish),
    nginx: originalAddresses,
  };
  return {
    title: 'Keep a record, for upgrades and for uninstall',
    shown: [`write ${LEDGER_FILE}`],
    run() {
      ledger.sites[name] = entry;
      saveLedger(ledger);
    },
  };
}

function turnOffIdleStock({ ledger, stock }: Survey): Step[] {
  return stock === 'idle' ? turnOffStock(ledger) : [];
}

function installPackages({ ledger, missingPackages }: Survey): Step[] {
  if (missingPackages.length === 0) return [];
  const step = aptStep(
    `Install ${missingPackages.join(' and ')}`,
    ['update', '-q'],
    ['install', '-y', '-q', '--no-install-recommends', ...missingPackages],
  );
  const recordPackages = (): void => {
    ledger.packages = [...new Set([...ledger.packages, ...missingPackages])];
  };
  return [withLedgerEntry(ledger, recordPackages, step)];
}

function makeUser({ ledger }: Survey): Step[] {
  if (userExists(USER)) return [];
  const useradd = [
    'useradd',
    '--system',
    '--user-group',
    '--no-create-home',
    '--shell',
    '/usr/sbin/nologin',
    USER,
  ];
  const recordUser = (): void => {
    ledger.madeUser = true;
  };
  return [withLedgerEntry(ledger, recordUser, commands('Make the user', useradd))];
}

function makeStateFolder({ name }: Survey): Step {
  const { state } = placesOf(name);
  return commands(
    'Make the folder for its state',
    ['install', '-d', '-m', '700', state],
    ['chown', '-R', `${USER}:`, state],
  );
}

function writeVcl({ ledger, name, ghost, ports }: Survey, { keepVcl }: { keepVcl: boolean }): Step[] {
  const { vcl } = placesOf(name);
  const main = `${vcl}/default.vcl`;
  const shipped = [...vclFor(vcl, ghost, ports)];
  const edited = shipped.filter(([path, text]) => isEdited(ledger, path, text)).map(([path]) => path);
  if (edited.length > 0 && !keepVcl) {
    throw new Error(
      `${edited[0]} has been edited, so nothing was changed. Add --keep-vcl to keep it and upgrade the rest, or delete it to get the shipped one.`,
    );
  }
  // The includes call each other and compile only as one edition, so one edited include keeps them all.
  const keepsIncludes = edited.some((path) => path !== main);
  const isKept = (path: string): boolean => {
    if (path === main) return edited.includes(main);
    return keepsIncludes && existsSync(path);
  };
  const files = new Map(shipped.filter(([path]) => !isKept(path)));
  return [
    writeFiles("Write the VCL, with this site's ports", ledger, files, (path) => path === main),
    commands('Compile it', ['varnishd', '-C', '-p', `vcl_path=${vcl}`, '-f', main]),
  ];
}

/** systemd's two template units are shared by all sites. A drop-in for each holds what is this site's. */
function writeUnits({ ledger, name, ports }: Survey): Step {
  const { dropIns } = placesOf(name);
  const nodeFolder = extraNodeFolder();
  const pathLine = nodeFolder ? `Environment="PATH=${[nodeFolder, ...SERVICE_PATH].join(':')}"\n` : '';

  const files = new Map<string, string>();
  for (const unit of Object.values(UNITS)) {
    files.set(`${UNIT_FOLDER}/${unit}`, readBytes(join(PACKAGE_ROOT, 'systemd', unit)) ?? '');
  }
  files.set(
    dropIns.varnish,
    `[Service]\nEnvironment=PORT=${ports.varnish} VCL=ghost/default-with-stores.vcl\n`,
  );
  files.set(
    dropIns.sidecar,
    `[Service]\n# To read varnishstat for the status page.\nSupplementaryGroups=varnish\n${pathLine}`,
  );

  for (const [path, text] of files) {
    if (isEdited(ledger, path, text) && !isReleasedUnit(path)) {
      throw new Error(
        `${path} has been edited, so nothing was changed. Move your changes to a drop-in with "systemctl edit", delete the file, and run this again.`,
      );
    }
  }
  return writeFiles('Write the services', ledger, files, (path) => Object.values(dropIns).includes(path));
}

/** By this step, nginx names only the present port. */
function forgetFormerVarnishPort({ ledger, name }: Survey): Step {
  return silentStep(() => {
    delete ledger.sites[name]?.formerVarnishPort;
    saveLedger(ledger);
  });
}

/** Turns off the distribution's Varnish that was set up by hand for this site, once readers have left it. */
function retireServingStock(found: Survey): Step[] {
  if (found.stock !== 'serving') return [];
  const turnOff = turnOffStock(found.ledger);
  const isStillPurged = found.settings?.VARNISH_URLS.some((url) => url.endsWith(`:${STOCK.port}`));
  if (turnOff.length === 0 && !isStillPurged) return [];
  return [
    dropStockNode(found),
    commands('Restart the sidecar', ['systemctl', 'restart', placesOf(found.name).sidecar]),
    ...turnOff,
    checkPath(found),
  ];
}
