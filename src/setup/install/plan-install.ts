import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { apt } from './apt.js';
import { checkPath } from './check-path.js';
import { LEDGER_FILE, saveLedger } from './ledger.js';
import { query, readBytes } from './machine.js';
import { PACKAGE_ROOT, SERVICE_PATH, STOCK, UNITS, UNIT_FOLDER, USER, placesOf } from './places.js';
import { PREVIOUS_PROGRAM, nodeFolder, placeProgram } from './program.js';
import { varnishPortsOf } from './site-nginx.js';
import { dropStockNode, writeSettings } from './site-settings.js';
import { startServices } from './start-services.js';
import { commands, isEdited, noted, removeFiles, writeFiles, type Step } from './steps.js';
import { turnOffStock } from './stock-varnish.js';
import type { Survey } from './survey.js';
import { vclFor } from './vcl-files.js';

/** Readers are served throughout, and nginx is pointed at Varnish only once that path has been tried. */
export function planInstall(found: Survey, key: string | undefined, keepVcl: boolean): Step[] {
  const { ledger, name } = found;
  const start = startServices(found);
  const tidyUp = (): void => {
    delete ledger.sites[name]?.formerVarnishPort;
    saveLedger(ledger);
  };
  return [
    // The first step is undone last.
    { ...record(found), undo: start.undo },
    ...(found.stock === 'idle' ? turnOffStock(ledger) : []),
    ...installPackages(found),
    ...makeUser(found),
    ...placeProgram(ledger),
    writeSettings(found, key),
    ...writeVcl(found, keepVcl),
    writeUnits(found),
    ...start.steps,
    { title: '', shown: [], run: tidyUp },
    ...(found.stock === 'serving' ? retireStock(found) : []),
    { ...removeFiles('', [PREVIOUS_PROGRAM]), shown: [] },
  ];
}

function record({ ledger, name, ghost, ports, nginx, installed }: Survey): Step {
  const originals: Record<string, string[]> = { ...installed?.nginx };
  for (const { directive, address, leadsTo } of nginx.mentions)
    originals[directive.file] ??= [leadsTo === 'ghost' ? address : ghost.address];
  const note = (): unknown =>
    (ledger.sites[name] = {
      ghostDir: ghost.dir,
      ghost: ghost.address,
      ports,
      formerVarnishPort: varnishPortsOf(installed).find((port) => port !== ports.varnish),
      nginx: originals,
    });
  return noted(ledger, note, {
    title: 'Keep a record, for upgrades and for uninstall',
    shown: [`write ${LEDGER_FILE}`],
    run: () => undefined,
  });
}

function installPackages({ ledger, missingPackages }: Survey): Step[] {
  if (missingPackages.length === 0) return [];
  const step = apt(
    `Install ${missingPackages.join(' and ')}`,
    ['update', '-q'],
    ['install', '-y', '-q', '--no-install-recommends', ...missingPackages],
  );
  return [
    noted(ledger, () => (ledger.packages = [...new Set([...ledger.packages, ...missingPackages])]), step),
  ];
}

/** The Varnish that was set up by hand for this site. */
function retireStock(found: Survey): Step[] {
  const turnOff = turnOffStock(found.ledger);
  if (turnOff.length === 0 && !found.settings?.VARNISH_URLS.some((url) => url.endsWith(`:${STOCK.port}`)))
    return [];
  return [
    dropStockNode(found),
    commands('Restart the sidecar', ['systemctl', 'restart', placesOf(found.name).sidecar]),
    ...turnOff,
    checkPath(found),
  ];
}

function makeUser({ ledger, name }: Survey): Step[] {
  const { state } = placesOf(name);
  const add = commands('Make the user', [
    'useradd',
    '--system',
    '--user-group',
    '--no-create-home',
    '--shell',
    '/usr/sbin/nologin',
    USER,
  ]);
  return [
    ...(query('id', USER) === undefined ? [noted(ledger, () => (ledger.madeUser = true), add)] : []),
    commands(
      'Make the folder for its state',
      ['install', '-d', '-m', '700', state],
      ['chown', '-R', `${USER}:`, state],
    ),
  ];
}

function writeVcl({ ledger, name, ghost, ports }: Survey, keepVcl: boolean): Step[] {
  const { vcl } = placesOf(name);
  const main = `${vcl}/default.vcl`;
  const files = vclFor(vcl, ghost, ports);
  const edited = [...files].flatMap(([path, text]) => (isEdited(ledger, path, text) ? path : []));
  if (edited.length > 0 && !keepVcl)
    throw new Error(
      `${edited[0]} has been edited, so nothing was changed. Add --keep-vcl to keep it and upgrade the rest, or delete it to get the shipped one.`,
    );
  // The includes call each other, so they are of one edition or they do not compile.
  const keepsIncludes = edited.some((path) => path !== main);
  for (const path of files.keys())
    if (path === main ? edited.includes(main) : keepsIncludes && existsSync(path)) files.delete(path);
  return [
    writeFiles("Write the VCL, with this site's ports", ledger, files, (path) => path === main),
    commands('Compile it', ['varnishd', '-C', '-p', `vcl_path=${vcl}`, '-f', main]),
  ];
}

function writeUnits({ ledger, name, ports }: Survey): Step {
  const { dropIns } = placesOf(name);
  const node = nodeFolder();
  const path = node ? `Environment="PATH=${[node, ...SERVICE_PATH].join(':')}"\n` : '';
  const files = new Map([
    ...UNITS.map((unit): [string, string] => [
      `${UNIT_FOLDER}/${unit}`,
      readBytes(join(PACKAGE_ROOT, 'systemd', unit)) ?? '',
    ]),
    [dropIns.varnish, `[Service]\nEnvironment=PORT=${ports.varnish} VCL=ghost/default-with-stores.vcl\n`],
    [
      dropIns.sidecar,
      `[Service]\n# To read varnishstat for the status page.\nSupplementaryGroups=varnish\n${path}`,
    ],
  ]);
  const edited = [...files].find(([file, text]) => isEdited(ledger, file, text))?.[0];
  if (edited)
    throw new Error(
      `${edited} has been edited, so nothing was changed. Move your changes to a drop-in with "systemctl edit", delete the file, and run this again.`,
    );
  return writeFiles('Write the services', ledger, files, (file) => file.endsWith('.conf'));
}
