import { existsSync, realpathSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesIn, readBytes, run, writeBytes } from './machine.js';
import { proxyPassesTo, repoint, type ProxyPass } from './nginx-file.js';
import type { Step } from './steps.js';

const DRAIN_MS = 30_000;

export interface NginxFile {
  path: string;
  text: string;
  passes: ProxyPass[];
}

/** A pattern for these ports on this machine, by any of its usual names or by `host`. */
export function addressesAt(ports: number[], host = '127.0.0.1'): RegExp {
  return new RegExp(
    `(?<![\\w.])(127\\.0\\.0\\.1|localhost|${host.replaceAll('.', '\\.')}):(${ports.join('|')})(?!\\d)`,
  );
}

/** The enabled files that lead to these addresses. */
export function nginxFilesFor(addresses: RegExp): NginxFile[] {
  const enabled = [
    '/etc/nginx/nginx.conf',
    ...filesIn('/etc/nginx/sites-enabled'),
    ...filesIn('/etc/nginx/conf.d').filter((path) => path.endsWith('.conf')),
  ];
  const paths = new Set(
    enabled.filter((path) => existsSync(path) && !path.includes('/.')).map((path) => realpathSync(path)),
  );
  return [...paths].flatMap((path) => {
    const text = readBytes(path) ?? '';
    try {
      const passes = proxyPassesTo(text, addresses);
      return passes.length > 0 ? { path, text, passes } : [];
    } catch (cause) {
      throw new Error(
        `${path} ${(cause as Error).message}, so nothing was changed. Make it like the block in docs/install-by-hand.md and run this again, or follow that page.`,
        { cause },
      );
    }
  });
}

/** Changes the addresses, and reloads nginx. If nginx refuses, each file is put back. */
export function repointNginx(
  title: string,
  files: NginxFile[],
  to: (file: NginxFile, index: number) => string,
): Step {
  const edits = files.map((file) => ({
    ...file,
    edited: repoint(file.text, file.passes, (index) => to(file, index)),
  }));
  const changed = edits.filter(({ text, edited }) => text !== edited);
  const [check, reload] = [
    ['nginx', '-t'],
    ['systemctl', 'reload', 'nginx'],
  ];
  const lines = (text: string): string[] => text.split('\n').map((line) => line.trim());
  const shown = changed.flatMap(({ path, text, edited }) => [
    `edit ${path}`,
    ...lines(text).flatMap((line, at) =>
      line === lines(edited)[at] ? [] : [`  - ${line}`, `  + ${lines(edited)[at]}`],
    ),
  ]);
  return {
    title,
    isFinal: true,
    shown: [...shown, `run ${check.join(' ')}`, `run ${reload.join(' ')}`],
    async run() {
      const moved = edits.find(({ path, text }) => readBytes(path) !== text);
      if (moved) throw new Error(`${moved.path} has changed since it was shown.`);
      try {
        for (const { path, edited } of changed) writeBytes(path, edited);
        await run(check);
        const before = workers();
        await run(reload);
        await drained(before);
      } catch (error) {
        for (const { path, text } of changed) writeBytes(path, text);
        await run(reload).catch(() => undefined);
        throw error;
      }
    },
  };
}

function workers(): string[] {
  return filesIn('/proc').filter(
    (path) => /\d$/.test(path) && readBytes(`${path}/cmdline`)?.startsWith('nginx: worker'),
  );
}

/** The old workers finish their requests at the old address, which must stay up until then. */
async function drained(before: string[]): Promise<void> {
  const parent = readBytes('/run/nginx.pid')?.trim();
  const isLeft = (path: string): boolean =>
    new RegExp(`^PPid:\\s+${parent}$`, 'm').test(readBytes(`${path}/status`) ?? '');
  for (const end = Date.now() + DRAIN_MS; Date.now() < end && before.some(isLeft);) await sleep(100);
}
