import { existsSync, realpathSync, rmSync, rmdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { LEDGER_FILE, readLedger, type InstalledSite, type Ledger } from './ledger.js';
import { apt } from './apt.js';
import { leaveVarnish } from './leave-varnish.js';
import { filesIn, query } from './machine.js';
import * as places from './places.js';
import { PREVIOUS_PROGRAM, linkCommand } from './program.js';
import { commands, isEdited, noted, removeFiles, type Step } from './steps.js';
import { restoreStock } from './stock-varnish.js';

interface Wishes {
  ghostDir?: string;
  deleteState?: boolean;
  /** Deletes the site's webhooks in Ghost. */
  removeWebhooks: (settingsFile: string, ghost: string) => Promise<void>;
}

export interface Uninstall {
  steps: Step[];
  site?: URL;
  /** Where nginx will lead, and whether Ghost answers there. */
  outcome: string;
  /** What stays on the server, each with the way to remove it. */
  left: string[];
}

/** nginx leaves Varnish first, so that readers see no error. */
export async function planUninstall({ ghostDir, deleteState, removeWebhooks }: Wishes): Promise<Uninstall> {
  const ledger = readLedger();
  const [name, site] = chooseSite(ledger, ghostDir);
  const { settings, state, vcl, workDir, sidecar, varnish, dropIns } = places.placesOf(name);
  const isLast =
    Object.keys(ledger.sites).length === 1 &&
    filesIn(places.SETTINGS_FOLDER).every((file) => !file.endsWith('.env') || file === settings);
  const nginx = await leaveVarnish(ledger, name, site);
  const units = places.UNITS.map((unit) => `${places.UNIT_FOLDER}/${unit}`);
  const own = Object.keys(ledger.files).filter(
    (path) =>
      path.startsWith(`${vcl}/`) ||
      [...Object.values(dropIns), nginx.upstreamFile].includes(path) ||
      (isLast && units.includes(path)),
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

  const steps: Step[] = [
    nginx.step,
    ...(services.length > 0
      ? [commands('Stop the services', ['systemctl', 'disable', '--now', ...services])]
      : []),
    ...(existsSync(settings)
      ? [
          {
            title: 'Remove the webhooks, and any stand-ins',
            shown: ['delete them in Ghost'],
            run: () => removeWebhooks(settings, nginx.address),
          },
        ]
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
      run: () => {
        if (isLast) rmSync(LEDGER_FILE, { force: true });
        removeIfEmpty([places.SETTINGS_FOLDER]);
      },
    }),
  ];
  const left = [
    'The custom integration in Ghost: delete it under Settings > Integrations.',
    ...(deleteState || !existsSync(state)
      ? []
      : [`The state and the settings, with the key: sudo rm -r ${state}`]),
    ...edited.map((path) => `A file that was edited: sudo rm ${path}`),
    ...(isLast ? leftOfShared(ledger) : ['The program, its user and Varnish, which another site uses.']),
  ];
  return { steps, left, site: nginx.site, outcome: nginx.outcome };
}

function leftOfShared({ madeUser, packages }: Ledger): string[] {
  const users = ['vcache', 'varnishlog', 'varnish'].filter((user) => query('id', user));
  const ofVarnish = packages.includes('varnish')
    ? [
        'The packages that Varnish needed, such as a compiler: sudo apt-get autoremove',
        ...(users.length > 0
          ? [`Varnish's users: ${users.map((user) => `sudo userdel ${user}`).join('; ')}`]
          : []),
      ]
    : ['Varnish, which was there before: sudo apt-get purge --autoremove varnish'];
  const hasUser = !madeUser && query('id', places.USER);
  return [...ofVarnish, ...(hasUser ? [`A user that was there before: sudo userdel ${places.USER}`] : [])];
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

function removeShared(ledger: Ledger): Step[] {
  const { madeUser, packages, commandWas } = ledger;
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
      ? [apt('Remove the packages that install added', ['purge', '-y', '-q', ...packages])]
      : []),
    restoreStock(ledger),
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
