import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { saveLedger, type Ledger } from './ledger.js';
import { query, which } from './machine.js';
import { COMMAND, PACKAGE_ROOT, PROGRAM, SERVICE_PATH } from './places.js';
import type { Step } from './steps.js';

const MAIN = 'dist/cli/main.js';
const PARTS = ['package.json', 'LICENSE', '.env.example', 'dist', 'docs', 'systemd', 'varnish'];
export const PREVIOUS_PROGRAM = `${PROGRAM}.previous`;

/** The unit keeps the service out of these. */
const isHidden = (path: string): boolean => /^\/(home|root|tmp|var\/tmp|run\/user)\//.test(path);

/** The folder to add to the service's PATH, if the Node that it would find will not do. */
export function nodeFolder(): string | undefined {
  const node = which('node', SERVICE_PATH);
  if (
    node &&
    !isHidden(fs.realpathSync(node)) &&
    parseInt(query(node, '-p', 'process.versions.node') ?? '') >= 20
  )
    return undefined;
  if (!isHidden(process.execPath)) return dirname(process.execPath);
  throw new Error(
    'The service needs Node 20 or later outside any home folder, which it cannot see. Install Node for the whole machine.',
  );
}

/** Puts the program where the service will find it: a clone may be moved, or be in a home folder. */
export function placeProgram(ledger: Ledger): Step[] {
  const found = which('ghost-sidecar', SERVICE_PATH);
  const self = join(PACKAGE_ROOT, MAIN);
  if (found && fs.realpathSync(found) === self && !isHidden(self)) return [];

  const entry = fs.lstatSync(COMMAND, { throwIfNoEntry: false });
  if (entry && !entry.isSymbolicLink())
    throw new Error(`${COMMAND} is a file that install did not make. Move it away, and run this again.`);
  const [main, draft] = [join(PROGRAM, MAIN), `${PROGRAM}.new`];
  const linkWas = entry ? fs.readlinkSync(COMMAND) : '';
  let replaced = false;
  const step: Step = {
    title: 'Copy the program',
    shown: [`copy ${PACKAGE_ROOT} to ${PROGRAM}`, `link ${COMMAND} to ${main}`],
    run() {
      ledger.commandWas ??= linkWas;
      saveLedger(ledger);
      for (const path of [draft, PREVIOUS_PROGRAM]) fs.rmSync(path, { recursive: true, force: true });
      for (const part of PARTS) copy(join(PACKAGE_ROOT, part), join(draft, part));
      for (const folder of dependenciesOf(PACKAGE_ROOT)) copy(folder, join(draft, placeOf(folder)));
      fs.chmodSync(join(draft, MAIN), 0o755);
      replaced = fs.existsSync(PROGRAM);
      if (replaced) fs.renameSync(PROGRAM, PREVIOUS_PROGRAM);
      fs.renameSync(draft, PROGRAM);
      linkCommand(main);
    },
    undo() {
      if (linkWas) linkCommand(linkWas);
      if (!replaced) return;
      fs.rmSync(PROGRAM, { recursive: true, force: true });
      fs.renameSync(PREVIOUS_PROGRAM, PROGRAM);
    },
  };
  return [step];
}

/** An empty target removes the link. */
export function linkCommand(target: string): void {
  fs.rmSync(COMMAND, { force: true });
  if (target) fs.symlinkSync(target, COMMAND);
}

/** The copy is root's and readable by all, whoever owned the original. */
function copy(from: string, to: string): void {
  if (!fs.existsSync(from)) return;
  if (!fs.statSync(from).isDirectory()) {
    fs.mkdirSync(dirname(to), { recursive: true });
    return fs.writeFileSync(to, fs.readFileSync(from));
  }
  for (const name of fs.readdirSync(from))
    if (name !== 'node_modules') copy(join(from, name), join(to, name));
}

/** The folder of each package that it needs to run, found as Node finds them. */
function dependenciesOf(folder: string, found = new Set<string>()): Set<string> {
  const lists = JSON.parse(fs.readFileSync(join(folder, 'package.json'), 'utf8')) as Record<
    string,
    object | undefined
  >;
  for (const name of Object.keys({ ...lists.dependencies, ...lists.optionalDependencies })) {
    let from = folder;
    while (from !== '/' && !fs.existsSync(join(from, 'node_modules', name))) from = dirname(from);
    const path = join(from, 'node_modules', name);
    if (fs.existsSync(path) && !found.has(path)) dependenciesOf(path, found.add(path));
  }
  return found;
}

function placeOf(folder: string): string {
  const inside = relative(PACKAGE_ROOT, folder);
  return inside.startsWith('..') ? folder.slice(folder.indexOf('node_modules/')) : inside;
}
