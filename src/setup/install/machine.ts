import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { shellWords } from '../shell-words.js';
import { SERVICE_PATH } from './places.js';

const searchPath = (): string[] => [...(process.env.PATH ?? '').split(':'), ...SERVICE_PATH];

/** None of the settings in this process's environment may reach a command, where they would win over the file. */
function environment(): NodeJS.ProcessEnv {
  const passed = Object.entries(process.env).filter(([name]) =>
    /^(https?_proxy|no_proxy|NODE_EXTRA_CA_CERTS)$/i.test(name),
  );
  return {
    ...Object.fromEntries(passed),
    PATH: searchPath().join(':'),
    LC_ALL: 'C',
    DEBIAN_FRONTEND: 'noninteractive',
    // Ubuntu would restart Ghost after any run of apt.
    NEEDRESTART_SUSPEND: '1',
  };
}

export async function run([program = '', ...args]: string[]): Promise<string> {
  try {
    return (await promisify(execFile)(program, args, { env: environment(), cwd: '/', maxBuffer: 2 ** 26 }))
      .stdout;
  } catch (cause) {
    const { stdout = '', stderr = '', message } = cause as Error & { stdout?: string; stderr?: string };
    const said = (stderr || stdout || message).trim().split('\n').slice(-12).join('\n');
    throw new Error(`"${shellWords([program, ...args])}" failed:\n${said}`, { cause });
  }
}

/** For a command that changes nothing. Undefined if it fails. */
export function query(program: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(program, args, { env: environment(), encoding: 'utf8' });
  return status === 0 ? stdout.trim() : undefined;
}

export function isOn(state: 'active' | 'enabled', service: string): boolean {
  // Without root or D-Bus, systemctl cannot say what runs.
  if (state === 'active' && process.getuid?.() !== 0)
    return (
      fs.lstatSync(`/run/systemd/units/invocation:${service}.service`, { throwIfNoEntry: false }) !==
      undefined
    );
  return query('systemctl', `is-${state}`, service) !== undefined;
}

export function which(program: string, folders = searchPath()): string | undefined {
  return folders.map((folder) => join(folder, program)).find((path) => fs.existsSync(path));
}

/** One character for each byte, so that any encoding comes back as it was. Undefined if it cannot be read. */
export function readBytes(path: string): string | undefined {
  try {
    return fs.readFileSync(path, 'latin1');
  } catch {
    return undefined;
  }
}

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

/** All of it or none, with the owner and mode that the file had. */
export function writeBytes(path: string, bytes: string, mode = 0o644): void {
  const before = fs.statSync(path, { throwIfNoEntry: false });
  // nginx's includes skip a name that begins with a dot.
  const draft = join(dirname(path), '.ghost-sidecar-draft');
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.rmSync(draft, { force: true });
  fs.writeFileSync(draft, bytes, { encoding: 'latin1', mode: 0o600, flag: 'wx', flush: true });
  if (before) fs.chownSync(draft, before.uid, before.gid);
  fs.chmodSync(draft, before?.mode ?? mode);
  fs.renameSync(draft, path);
}

export function hashOf(bytes: string, algorithm = 'sha256'): string {
  return createHash(algorithm).update(bytes, 'latin1').digest('hex');
}

export function isListening(host: string, port: number): Promise<boolean> {
  const socket = connect({ host: host.replace(/[[\]]/g, ''), port, timeout: 2000 });
  return new Promise<boolean>((resolve) => {
    for (const event of ['connect', 'error', 'timeout']) socket.on(event, () => resolve(event === 'connect'));
  }).finally(() => socket.destroy());
}

export async function freePort(from: number, taken: Set<number>): Promise<number> {
  for (let port = from; ; port++) {
    const isFree = (): Promise<boolean> =>
      new Promise((resolve) => {
        const server = createServer().once('error', () => resolve(false));
        server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
      });
    if (!taken.has(port) && (await isFree())) return taken.add(port) && port;
  }
}
