// The server's commands, services, files and ports, as install and uninstall use them.
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { shellWords } from '../shell-words.js';
import { SERVICE_PATH } from './places.js';

const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;
/** How much of a failed command's output goes into the error. */
const ERROR_LINES = 12;

const searchPath = (): string[] => [...(process.env.PATH ?? '').split(':'), ...SERVICE_PATH];

/** The environment of every command. It leaves out this process's settings, which would win over a settings file. */
function environment(): NodeJS.ProcessEnv {
  const networkVariables = Object.entries(process.env).filter(([name]) =>
    /^(https?_proxy|no_proxy|NODE_EXTRA_CA_CERTS)$/i.test(name),
  );
  return {
    ...Object.fromEntries(networkVariables),
    PATH: searchPath().join(':'),
    LC_ALL: 'C',
    DEBIAN_FRONTEND: 'noninteractive',
    // Ubuntu would restart Ghost after any run of apt.
    NEEDRESTART_SUSPEND: '1',
  };
}

/** Runs a command and returns its output. A failure throws an error that ends in the command's last lines. */
export async function run([program = '', ...args]: string[]): Promise<string> {
  try {
    const options = { env: environment(), cwd: '/', maxBuffer: MAX_OUTPUT_BYTES };
    const { stdout } = await promisify(execFile)(program, args, options);
    return stdout;
  } catch (cause) {
    const { stdout = '', stderr = '', message } = cause as Error & { stdout?: string; stderr?: string };
    const output = stderr || stdout || message;
    const lastLines = output.trim().split('\n').slice(-ERROR_LINES).join('\n');
    throw new Error(`"${shellWords([program, ...args])}" failed:\n${lastLines}`, { cause });
  }
}

/** The output of a command that changes nothing. Undefined if the command fails. */
export function query(program: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(program, args, { env: environment(), encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

export function userExists(user: string): boolean {
  return query('id', user) !== undefined;
}

export function isEnabled(service: string): boolean {
  return query('systemctl', 'is-enabled', service) !== undefined;
}

export function isActive(service: string): boolean {
  if (isRoot()) return query('systemctl', 'is-active', service) !== undefined;
  // Without root, systemctl needs D-Bus, which a server may lack. systemd keeps this link while a unit runs.
  const link = `/run/systemd/units/invocation:${service}.service`;
  return fs.lstatSync(link, { throwIfNoEntry: false }) !== undefined;
}

export function which(program: string, folders = searchPath()): string | undefined {
  return folders.map((folder) => join(folder, program)).find((path) => fs.existsSync(path));
}

/** A file with one character for each byte, so that any encoding is written back as it was. Undefined if unreadable. */
export function readBytes(path: string): string | undefined {
  try {
    return fs.readFileSync(path, 'latin1');
  } catch {
    return undefined;
  }
}

/** The sorted paths of a folder's entries. Empty if the folder cannot be read. */
export function filesIn(folder: string): string[] {
  try {
    return fs
      .readdirSync(folder)
      .sort()
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** Writes a file atomically. An existing file keeps its owner and mode, and a new one gets `mode`. */
export function writeBytes(path: string, bytes: string, mode = 0o644): void {
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  // nginx's includes skip a name that begins with a dot.
  const draft = join(dirname(path), '.ghost-sidecar-draft');
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.rmSync(draft, { force: true });
  fs.writeFileSync(draft, bytes, { encoding: 'latin1', mode: 0o600, flag: 'wx', flush: true });
  if (existing) fs.chownSync(draft, existing.uid, existing.gid);
  fs.chmodSync(draft, existing?.mode ?? mode);
  fs.renameSync(draft, path);
}

export function hashOf(bytes: string, algorithm = 'sha256'): string {
  return createHash(algorithm).update(bytes, 'latin1').digest('hex');
}

/** A URL has brackets round an IPv6 address, and a socket or a VCL takes it bare. */
export function withoutBrackets(host: string): string {
  return host.replace(/[[\]]/g, '');
}

export function isListening(host: string, port: number): Promise<boolean> {
  const socket = connect({ host: withoutBrackets(host), port, timeout: 2000 });
  return new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(true));
    socket.on('error', () => resolve(false));
    socket.on('timeout', () => resolve(false));
  }).finally(() => socket.destroy());
}

/** Finds the first free port from `from` on that is not in `taken`, and adds it to `taken`. */
export async function reserveFreePort(from: number, taken: Set<number>): Promise<number> {
  let port = from;
  while (taken.has(port) || !(await canListenOn(port))) port++;
  taken.add(port);
  return port;
}

function canListenOn(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer();
    server.once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}
