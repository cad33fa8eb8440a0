import { existsSync, realpathSync, rmdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LEDGER_FILE, readLedger, type InstalledSite, type Ledger } from './ledger.js';
import { filesIn, query } from './machine.js';
import { addressesAt, nginxFilesFor, repointNginx } from './nginx.js';
import * as places from './places.js';
import { PREVIOUS_PROGRAM, linkCommand } from './program.js';
import { commands, isEdited, noted, removeFiles, type Step } from './steps.js';

interface Wishes {
  ghostDir?: string;
  deleteState?: boolean;
  /** Deletes the site's webhooks in Ghost. */
  removeWebhooks: (settingsFile: string) => Promise<void>;
}

/** nginx leaves Varnish first, so that readers see no error. */
export function planUninstall({ ghostDir, deleteState, removeWebhooks }: Wishes): Step[] {
  const ledger = readLedger();
  const [name, site] = chooseSite(ledger, ghostDir);
  const { settings, state, vcl, workDir, sidecar, varnish, dropIns } = places.placesOf(name);
  const isLast =
    Object.keys(ledger.sites).length === 1 &&
    filesIn(places.SETTINGS_FOLDER).every((file) => !file.endsWith('.env') || file === settings);
  const units = places.UNITS.map((unit) => `${places.UNIT_FOLDER}/${unit}`);
  const own = Object.keys(ledger.files).filter(
    (path) =>
      path.startsWith(`${vcl}/`) || Object.values(dropIns).includes(path) || (isLast && units.includes(path)),
  );
  const edited = own.filter((path) => isEdited(ledger, path));
  const services = [sidecar, varnish].filter((_, at) => existsSync(units[at] ?? ''));
  const folders = [
    `${vcl}/ghost`,
    vcl,
    places.VCL_FOLDER,
    ...Object.values(dropIns).map(dirname),
    places.STATE_FOLDER,
  ];

  return [
    repointNginx(
      'Point nginx back at Ghost',
      nginxFilesFor(addressesAt([site.ports.varnish])),
      ({ path }, at) => site.nginx[path]?.[at] ?? site.ghost,
    ),
    ...(existsSync(settings)
      ? [
          {
            title: 'Remove the webhooks',
            shown: ['delete them in Ghost'],
            run: () => removeWebhooks(settings),
          },
        ]
      : []),
    ...(services.length > 0
      ? [commands('Stop the services', ['systemctl', 'disable', '--now', ...services])]
      : []),
    ...(deleteState || !existsSync(state) ? [] : [keepState(state, settings)]),
    removeFiles('Delete its files', [
      ...own.filter((path) => !edited.includes(path)),
      settings,
      workDir,
      ...(deleteState ? [state] : []),
    ]),
    {
      title: 'Leave what has been edited',
      shown: edited.map((path) => `keep ${path}`),
      run: () => removeIfEmpty(folders),
    },
    commands('Tell systemd', ['systemctl', 'daemon-reload']),
    ...(isLast ? removeShared(ledger) : []),
    noted(ledger, () => forget(ledger, name, own), {
      title: 'Forget the site',
      shown: [`${isLast ? 'delete' : 'write'} ${LEDGER_FILE}`],
      run: async () => {
        if (isLast) await removeFiles('', [LEDGER_FILE]).run();
        removeIfEmpty([places.SETTINGS_FOLDER]);
      },
    }),
  ];
}

function chooseSite({ sites }: Ledger, ghostDir: string | undefined): [string, InstalledSite] {
  const dir = ghostDir && (existsSync(ghostDir) ? realpathSync(ghostDir) : resolve(ghostDir));
  const all = Object.entries(sites);
  const [first, second] = all.filter(([, site]) => !dir || site.ghostDir === dir);
  if (first && !second) return first;
  if (all.length === 0)
    throw new Error(
      'install has set up no site here. docs/install-by-hand.md says how to remove one that was set up by hand.',
    );
  throw new Error(`Say which site with --ghost-dir: ${all.map(([, site]) => site.ghostDir).join(', ')}`);
}

/** Root takes it over, since the user may go and its number be given to another. */
function keepState(state: string, settings: string): Step {
  const copy = existsSync(settings) ? [['cp', '-p', settings, `${state}/settings.env`]] : [];
  return commands('Keep the state, with a copy of the settings', ...copy, ['chown', '-R', 'root:', state]);
}

function removeShared({ madeUser, packages, stopped, commandWas }: Ledger): Step[] {
  const restart = stopped.flatMap(({ service, wasEnabled, wasActive }) => [
    ...(wasEnabled ? [['systemctl', 'enable', service]] : []),
    ...(wasActive ? [['systemctl', 'start', service]] : []),
  ]);
  const program = removeFiles('Delete the program', [
    places.PROGRAM,
    `${places.PROGRAM}.new`,
    PREVIOUS_PROGRAM,
  ]);
  const link: Step = {
    title: 'Put the command back',
    shown: [commandWas ? `link ${places.COMMAND} to ${commandWas}` : `delete ${places.COMMAND}`],
    run: () => linkCommand(commandWas ?? ''),
  };
  return [
    ...(madeUser && query('id', places.USER) ? [commands('Remove the user', ['userdel', places.USER])] : []),
    ...(packages.length > 0
      ? [commands('Remove the packages that install added', ['apt-get', 'purge', '-y', '-q', ...packages])]
      : []),
    commands("Turn the distribution's Varnish on again", ...(packages.includes('varnish') ? [] : restart)),
    ...(commandWas === undefined ? [] : [link, program]),
  ];
}

function forget(ledger: Ledger, name: string, files: string[]): void {
  delete ledger.sites[name];
  for (const path of files) delete ledger.files[path];
}

function removeIfEmpty(folders: string[]): void {
  for (const folder of folders) if (existsSync(folder) && filesIn(folder).length === 0) rmdirSync(folder);
}
