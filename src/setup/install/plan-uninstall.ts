// The steps of `uninstall`, in order. Planning them changes nothing on the server.
import { existsSync, realpathSync, rmSync, rmdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { aptStep } from './apt.js';
import { leaveVarnish } from './leave-varnish.js';
import { LEDGER_FILE, isEdited, readLedger, saveLedger, type InstalledSite, type Ledger } from './ledger.js';
import { filesIn, userExists } from './machine.js';
import {
  SETTINGS_FOLDER,
  STATE_FOLDER,
  UNITS,
  UNIT_FOLDER,
  USER,
  VCL_FOLDER,
  placesOf,
  type Places,
} from './places.js';
import { removeProgram } from './program.js';
import { commands, removeFiles, type Step } from './steps.js';
import { restoreStock } from './stock-varnish.js';

interface UninstallOptions {
  ghostDir?: string;
  deleteState?: boolean;
  /** Deletes the site's webhooks in the Ghost at this host and port. */
  removeWebhooks: (settingsFile: string, ghostAddress: string) => Promise<void>;
}

export interface UninstallPlan {
  steps: Step[];
  site?: URL;
  /** Where nginx will lead, and whether Ghost answers there. */
  outcome: string;
  /** What stays on the server, each with the way to remove it. */
  left: string[];
}

/** The site to be removed, and what goes with it. */
interface Removal {
  ledger: Ledger;
  name: string;
  places: Places;
  /** No other site needs the program, its user or Varnish. */
  isLastSite: boolean;
  /** The files that install wrote and that no other site needs. */
  files: string[];
  /** The ones among `files` that someone has edited, which stay. */
  editedFiles: string[];
  state: 'delete' | 'keep' | 'absent';
}

/** nginx leaves Varnish first, so that readers see no error. */
export async function planUninstall(options: UninstallOptions): Promise<UninstallPlan> {
  const ledger = readLedger();
  const [name, installed] = chooseSite(ledger, options.ghostDir);
  const nginx = await leaveVarnish(ledger, name, installed);
  const removal = surveyRemoval(ledger, name, nginx.upstreamFile, options);
  const steps = [
    nginx.step,
    ...stopServices(removal),
    ...removeFromGhost(removal, nginx.ghostAddress, options),
    ...keepState(removal),
    deleteFiles(removal),
    removeEmptyFolders(removal),
    commands('Tell systemd', ['systemctl', 'daemon-reload']),
    ...removeShared(removal),
    forgetSite(removal),
  ];
  return { steps, left: describeLeftovers(removal), site: nginx.siteUrl, outcome: nginx.outcome };
}

function chooseSite({ sites }: Ledger, ghostDir: string | undefined): [string, InstalledSite] {
  const all = Object.entries(sites);
  if (all.length === 0) {
    throw new Error(
      'install has set up no site here. docs/install-by-hand.md says how to remove one that was set up by hand.',
    );
  }
  let candidates = all;
  if (ghostDir) {
    // Ghost's folder may have been deleted already.
    const dir = existsSync(ghostDir) ? realpathSync(ghostDir) : resolve(ghostDir);
    candidates = all.filter(([, site]) => site.ghostDir === dir);
  }
  const [first, second] = candidates;
  if (first && !second) return first;
  throw new Error(`Say which site with --ghost-dir: ${all.map(([, site]) => site.ghostDir).join(', ')}`);
}

function surveyRemoval(
  ledger: Ledger,
  name: string,
  upstreamFile: string | undefined,
  { deleteState }: UninstallOptions,
): Removal {
  const places = placesOf(name);
  // A site that was set up by hand has a settings file, but no entry in the ledger.
  const hasOtherSettings = filesIn(SETTINGS_FOLDER).some(
    (file) => file.endsWith('.env') && file !== places.settings,
  );
  const isLastSite = Object.keys(ledger.sites).length === 1 && !hasOtherSettings;

  const outsideVcl = [places.dropIns.sidecar, places.dropIns.varnish, upstreamFile];
  if (isLastSite) outsideVcl.push(unitPath(UNITS.sidecar), unitPath(UNITS.varnish));
  const files = Object.keys(ledger.files).filter(
    (path) => path.startsWith(`${places.vcl}/`) || outsideVcl.includes(path),
  );
  const editedFiles = files.filter((path) => isEdited(ledger, path));

  const unlessDeleted = existsSync(places.state) ? 'keep' : 'absent';
  const state = deleteState ? 'delete' : unlessDeleted;
  return { ledger, name, places, isLastSite, files, editedFiles, state };
}

const unitPath = (unit: string): string => `${UNIT_FOLDER}/${unit}`;

/** systemctl fails for a service without a unit, as after an install or uninstall that stopped halfway. */
function stopServices({ places }: Removal): Step[] {
  const services: string[] = [];
  if (existsSync(unitPath(UNITS.sidecar))) services.push(places.sidecar);
  if (existsSync(unitPath(UNITS.varnish))) services.push(places.varnish);
  if (services.length === 0) return [];
  return [commands('Stop the services', ['systemctl', 'disable', '--now', ...services])];
}

/** The Admin key is in the settings file, so without that file Ghost cannot be asked. */
function removeFromGhost(
  { places }: Removal,
  ghostAddress: string,
  { removeWebhooks }: UninstallOptions,
): Step[] {
  if (!existsSync(places.settings)) return [];
  const step: Step = {
    title: 'Remove the webhooks, and any stand-ins',
    shown: ['delete them in Ghost'],
    run: () => removeWebhooks(places.settings, ghostAddress),
  };
  return [step];
}

/** Root takes the state folder over, since the user may be removed and its number given to another. */
function keepState({ places, state }: Removal): Step[] {
  if (state !== 'keep') return [];
  const lines: string[][] = [];
  if (existsSync(places.settings)) lines.push(['cp', '-p', places.settings, `${places.state}/settings.env`]);
  lines.push(['chown', '-R', 'root:', places.state]);
  return [commands('Keep the state, with a copy of the settings', ...lines)];
}

function deleteFiles({ places, files, editedFiles, state }: Removal): Step {
  const paths = files.filter((path) => !editedFiles.includes(path));
  paths.push(places.settings, places.workDir);
  if (state === 'delete') paths.push(places.state);
  return removeFiles('Delete its files', paths);
}

/** A folder that holds an edited file, or another site's, stays. The operator is shown the edited files. */
function removeEmptyFolders({ places, editedFiles }: Removal): Step {
  const folders = [
    `${places.vcl}/ghost`,
    places.vcl,
    VCL_FOLDER,
    dirname(places.dropIns.sidecar),
    dirname(places.dropIns.varnish),
    STATE_FOLDER,
  ];
  return {
    title: 'Leave what has been edited',
    shown: editedFiles.map((path) => `keep ${path}`),
    run() {
      for (const folder of folders) removeIfEmpty(folder);
    },
  };
}

/** Removes what all sites share, as far as install added it. */
function removeShared({ ledger, isLastSite }: Removal): Step[] {
  if (!isLastSite) return [];
  const steps: Step[] = [];
  if (ledger.madeUser && userExists(USER)) steps.push(commands('Remove the user', ['userdel', USER]));
  if (ledger.packages.length > 0) {
    steps.push(aptStep('Remove the packages that install added', ['purge', '-y', '-q', ...ledger.packages]));
  }
  steps.push(restoreStock(ledger), ...removeProgram(ledger));
  return steps;
}

function forgetSite({ ledger, name, files, isLastSite }: Removal): Step {
  return {
    title: 'Forget the site',
    shown: [`${isLastSite ? 'delete' : 'write'} ${LEDGER_FILE}`],
    run() {
      delete ledger.sites[name];
      for (const path of files) delete ledger.files[path];
      saveLedger(ledger);
      if (isLastSite) rmSync(LEDGER_FILE, { force: true });
      removeIfEmpty(SETTINGS_FOLDER);
    },
  };
}

function removeIfEmpty(folder: string): void {
  if (existsSync(folder) && filesIn(folder).length === 0) rmdirSync(folder);
}

function describeLeftovers({ ledger, places, editedFiles, state, isLastSite }: Removal): string[] {
  const left = ['The custom integration in Ghost: delete it under Settings > Integrations.'];
  if (state === 'keep') left.push(`The state and the settings, with the key: sudo rm -r ${places.state}`);
  for (const path of editedFiles) left.push(`A file that was edited: sudo rm ${path}`);
  if (!isLastSite) return [...left, 'The program, its user and Varnish, which another site uses.'];

  left.push(...describeVarnishLeftovers(ledger));
  if (!ledger.madeUser && userExists(USER)) left.push(`A user that was there before: sudo userdel ${USER}`);
  return left;
}

function describeVarnishLeftovers({ packages }: Ledger): string[] {
  if (!packages.includes('varnish')) {
    return ['Varnish, which was there before: sudo apt-get purge --autoremove varnish'];
  }
  const left = ['The packages that Varnish needed, such as a compiler: sudo apt-get autoremove'];
  const users = ['vcache', 'varnishlog', 'varnish'].filter(userExists);
  if (users.length > 0) {
    left.push(`Varnish's users: ${users.map((user) => `sudo userdel ${user}`).join('; ')}`);
  }
  return left;
}
