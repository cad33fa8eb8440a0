// The copy of this program that the services run, and the `ghost-sidecar` command that links to it.
import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { saveLedger, type Ledger } from './ledger.js';
import { query, which } from './machine.js';
import { COMMAND, PACKAGE_ROOT, PROGRAM, SERVICE_PATH } from './places.js';
import { removeFiles, type Step } from './steps.js';

const MAIN = 'dist/cli/main.js';
const PACKAGE_PARTS = [
  'package.json',
  'LICENSE',
  'README.md',
  'CHANGELOG.md',
  '.env.example',
  'dist',
  'docs',
  'systemd',
  'varnish',
];
/** The new copy is built here and then renamed, so that the program is never half there. */
const DRAFT_PROGRAM = `${PROGRAM}.new`;
/** The copy that was replaced stays here until install has finished, for an undo. */
const PREVIOUS_PROGRAM = `${PROGRAM}.previous`;
const MIN_NODE_MAJOR = 20;

/** The systemd unit keeps the service out of home and temporary folders. */
const isHiddenFromService = (path: string): boolean => /^\/(home|root|tmp|var\/tmp|run\/user)\//.test(path);

/** The folder to add to the service's PATH, if the Node that the service would find will not do. */
export function extraNodeFolder(): string | undefined {
  if (serviceFindsNode()) return undefined;
  if (!isHiddenFromService(process.execPath)) return dirname(process.execPath);
  throw new Error(
    'The service needs Node 20 or later outside any home folder, which it cannot see. Install Node for the whole machine.',
  );
}

function serviceFindsNode(): boolean {
  const node = which('node', SERVICE_PATH);
  if (!node || isHiddenFromService(fs.realpathSync(node))) return false;
  const version = query(node, '-p', 'process.versions.node') ?? '';
  return parseInt(version) >= MIN_NODE_MAJOR;
}

/** Puts the program where the service will find it: a clone may be moved, or be in a home folder. */
export function placeProgram(ledger: Ledger): Step[] {
  if (serviceFindsThisProgram()) return [];

  const oldTarget = readCommandLink();
  const newTarget = join(PROGRAM, MAIN);
  let replacedEarlierCopy = false;
  const step: Step = {
    title: 'Copy the program',
    shown: [`copy ${PACKAGE_ROOT} to ${PROGRAM}`, `link ${COMMAND} to ${newTarget}`],
    run() {
      ledger.commandWas ??= oldTarget;
      saveLedger(ledger);
      removeFolder(DRAFT_PROGRAM);
      removeFolder(PREVIOUS_PROGRAM);
      copyPackageTo(DRAFT_PROGRAM);
      replacedEarlierCopy = fs.existsSync(PROGRAM);
      if (replacedEarlierCopy) fs.renameSync(PROGRAM, PREVIOUS_PROGRAM);
      fs.renameSync(DRAFT_PROGRAM, PROGRAM);
      linkCommand(newTarget);
    },
    undo() {
      if (oldTarget) linkCommand(oldTarget);
      if (!replacedEarlierCopy) return;
      removeFolder(PROGRAM);
      fs.renameSync(PREVIOUS_PROGRAM, PROGRAM);
    },
  };
  return [step];
}

export function deletePreviousProgram(): void {
  removeFolder(PREVIOUS_PROGRAM);
}

/** Uninstall's reverse of `placeProgram`. There are no steps if install never made a copy. */
export function removeProgram({ commandWas }: Ledger): Step[] {
  if (commandWas === undefined) return [];
  const restoreCommand: Step = {
    title: 'Put the command back',
    shown: [commandWas ? `link ${COMMAND} to ${commandWas}` : `delete ${COMMAND}`],
    run: () => linkCommand(commandWas),
  };
  return [restoreCommand, removeFiles('Delete the program', [PROGRAM, DRAFT_PROGRAM, PREVIOUS_PROGRAM])];
}

function serviceFindsThisProgram(): boolean {
  const command = which('ghost-sidecar', SERVICE_PATH);
  if (!command) return false;
  const thisProgram = join(PACKAGE_ROOT, MAIN);
  return fs.realpathSync(command) === thisProgram && !isHiddenFromService(thisProgram);
}

/** Where the command leads. Empty if there is no command. */
function readCommandLink(): string {
  const entry = fs.lstatSync(COMMAND, { throwIfNoEntry: false });
  if (!entry) return '';
  if (!entry.isSymbolicLink()) {
    throw new Error(`${COMMAND} is a file that install did not make. Move it away, and run this again.`);
  }
  return fs.readlinkSync(COMMAND);
}

/** An empty target removes the link. */
function linkCommand(target: string): void {
  fs.rmSync(COMMAND, { force: true });
  if (target) fs.symlinkSync(target, COMMAND);
}

function removeFolder(path: string): void {
  fs.rmSync(path, { recursive: true, force: true });
}

function copyPackageTo(destination: string): void {
  for (const part of PACKAGE_PARTS) copyTree(join(PACKAGE_ROOT, part), join(destination, part));
  const dependencies = new Set<string>();
  collectDependencies(PACKAGE_ROOT, dependencies);
  for (const folder of dependencies) copyTree(folder, join(destination, pathInCopy(folder)));
  fs.chmodSync(join(destination, MAIN), 0o755);
}

/** Copies all but node_modules. Each file is written anew, so it is root's and readable by all, whoever owned the original. */
function copyTree(from: string, to: string): void {
  if (!fs.existsSync(from)) return;
  if (!fs.statSync(from).isDirectory()) {
    fs.mkdirSync(dirname(to), { recursive: true });
    fs.writeFileSync(to, fs.readFileSync(from));
    return;
  }
  for (const name of fs.readdirSync(from)) {
    if (name !== 'node_modules') copyTree(join(from, name), join(to, name));
  }
}

/** Adds to `found` the folder of each package that the package in `folder` needs to run, directly or not. */
function collectDependencies(folder: string, found: Set<string>): void {
  const manifest = JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8')) as {
    dependencies?: object;
    optionalDependencies?: object;
  };
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies })) {
    const dependency = findPackage(name, folder);
    if (!dependency || found.has(dependency)) continue;
    found.add(dependency);
    collectDependencies(dependency, found);
  }
}

/** Looks for a package as Node does: in the node_modules of `folder`, and then of each folder above it. */
function findPackage(name: string, folder: string): string | undefined {
  const path = join(folder, 'node_modules', name);
  if (fs.existsSync(path)) return path;
  return folder === '/' ? undefined : findPackage(name, dirname(folder));
}

/** A dependency that npm has hoisted above this package goes into the copy's own node_modules. */
function pathInCopy(dependency: string): string {
  const fromRoot = relative(PACKAGE_ROOT, dependency);
  const isHoisted = fromRoot.startsWith('..');
  return isHoisted ? dependency.slice(dependency.indexOf('node_modules/')) : fromRoot;
}
