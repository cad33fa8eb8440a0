import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { checkPath } from './check-path.js';
import { LEDGER_FILE } from './ledger.js';
import { isOn, query, readBytes, run } from './machine.js';
import { repointNginx } from './nginx.js';
import { PACKAGE_ROOT, SERVICE_PATH, STOCK, UNITS, UNIT_FOLDER, USER, placesOf } from './places.js';
import { PREVIOUS_PROGRAM, nodeFolder, placeProgram } from './program.js';
import { dropStockNode, writeSettings } from './site-settings.js';
import { commands, isEdited, noted, removeFiles, writeFiles, type Step } from './steps.js';
import type { Survey } from './survey.js';
import { vclFor } from './vcl-files.js';

/** Readers are served as before until the step that points nginx at a path that has been tried. */
export function planInstall(found: Survey, key: string | undefined, keepVcl: boolean): Step[] {
  const { ledger, name, ports } = found;
  const places = placesOf(name);
  const program = placeProgram(ledger);
  const asService = (...words: string[]): string[] => [
    'runuser',
    '-u',
    USER,
    '--',
    process.execPath,
    program.main,
    '--config',
    places.settings,
    ...words,
  ];
  const otherSidecars = Object.keys(ledger.sites).flatMap((other) =>
    other === name ? [] : placesOf(other).sidecar,
  );

  return [
    record(found),
    ...installPackages(found),
    ...(found.stock === 'idle' ? stopStock(found) : []),
    ...makeUser(found),
    ...program.steps,
    writeSettings(found, key),
    ...writeVcl(found, keepVcl),
    writeUnits(found),
    commands(
      'Start Varnish and the sidecar',
      ['systemctl', 'daemon-reload'],
      ['systemctl', 'enable', places.varnish, places.sidecar],
      ['systemctl', isOn('active', places.varnish) ? 'reload' : 'restart', places.varnish],
      ['systemctl', 'restart', places.sidecar],
      ...(otherSidecars.length > 0 ? [['systemctl', 'try-restart', ...otherSidecars]] : []),
    ),
    checkPath(found),
    commands('Register the webhooks in Ghost', asService('setup')),
    repointNginx('Point nginx at Varnish', found.nginx, () => `127.0.0.1:${ports.varnish}`),
    ...(found.stock === 'serving' ? retireStock(found) : []),
    { ...removeFiles('', [PREVIOUS_PROGRAM]), shown: [] },
  ];
}

function record({ ledger, name, ghost, ports, nginx }: Survey): Step {
  const { sidecar, varnish } = placesOf(name);
  const running = [sidecar, varnish].filter((service) => isOn('active', service));
  const address = `${ghost.host}:${ghost.port}`;
  const originals = nginx.map(({ path, passes }): [string, string[]] => [
    path,
    passes.map((pass, at) =>
      pass.address.endsWith(`:${ghost.port}`)
        ? pass.address
        : (ledger.sites[name]?.nginx[path]?.[at] ?? address),
    ),
  ]);
  const note = (): unknown =>
    (ledger.sites[name] = {
      ghostDir: ghost.dir,
      ghost: address,
      ports,
      nginx: Object.fromEntries(originals),
    });
  return noted(ledger, note, {
    title: 'Keep a record, for upgrades and for uninstall',
    shown: [`write ${LEDGER_FILE}`],
    run: () => undefined,
    // The first step is undone last: what was running goes back to the files that it had.
    async undo() {
      await run(['systemctl', 'daemon-reload']);
      for (const service of running)
        await run(['systemctl', service === varnish ? 'reload' : 'restart', service]);
    },
  });
}

function installPackages({ ledger, ...found }: Survey): Step[] {
  // A run that was killed in this step has left the mask on.
  const isHalfDone = ledger.packages.includes('varnish') && existsSync('/run/systemd/system/varnish.service');
  const missingPackages = isHalfDone ? ledger.packages : found.missingPackages;
  if (missingPackages.length === 0) return [];
  const isNew = missingPackages.includes('varnish');
  // Masked, the package's own service never starts to listen on every address.
  const unmask = ['systemctl', 'unmask', '--runtime', ...STOCK.services];
  const step = commands(
    `Install ${missingPackages.join(' and ')}`,
    ...(isNew ? [['systemctl', 'mask', '--runtime', ...STOCK.services]] : []),
    ['apt-get', 'update', '-q'],
    ['apt-get', 'install', '-y', '-q', '--no-install-recommends', ...missingPackages],
    ...(isNew ? [unmask, ['systemctl', 'disable', ...STOCK.services]] : []),
  );
  const note = (): unknown => (ledger.packages = [...new Set([...ledger.packages, ...missingPackages])]);
  return [noted(ledger, note, { ...step, undo: async () => void (isNew && (await run(unmask))) })];
}

function stockServices(): { service: string; wasEnabled: boolean; wasActive: boolean }[] {
  return STOCK.services
    .map((service) => ({ service, wasEnabled: isOn('enabled', service), wasActive: isOn('active', service) }))
    .filter(({ wasEnabled, wasActive }) => wasEnabled || wasActive);
}

const turnOff = (services: { service: string }[]): Step =>
  commands("Turn off the distribution's Varnish, which listens on every address", [
    'systemctl',
    'disable',
    '--now',
    ...services.map(({ service }) => service),
  ]);

function stopStock({ ledger }: Survey): Step[] {
  const services = stockServices();
  const note = (): unknown => ledger.stopped.length > 0 || (ledger.stopped = services);
  return services.length > 0 ? [noted(ledger, note, turnOff(services))] : [];
}

/** The Varnish that was set up by hand for this site. */
function retireStock(found: Survey): Step[] {
  const services = stockServices();
  if (services.length === 0 && !found.settings?.VARNISH_URLS.some((url) => url.endsWith(`:${STOCK.port}`)))
    return [];
  return [
    dropStockNode(found),
    commands('Restart the sidecar', ['systemctl', 'restart', placesOf(found.name).sidecar]),
    ...(services.length > 0 ? [turnOff(services)] : []),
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
