import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { filesIn, readBytes, run, writeBytes } from './machine.js';
import type { Texts } from './nginx-edits.js';
import { indented, type Step } from './steps.js';

const DRAIN_MS = 30_000;
const [CHECK, RELOAD] = [
  ['nginx', '-t'],
  ['systemctl', 'reload', 'nginx'],
];

/** Changes the files from one text to another, and reloads nginx. If nginx refuses, each is put back. */
export function changeNginx(title: string, from: Texts, to: Texts): Step {
  const changed = [...to.keys()].filter((path) => to.get(path) !== from.get(path));
  const write = (texts: Texts): void => {
    for (const path of changed) {
      const text = texts.get(path);
      if (text === undefined) rmSync(path, { force: true });
      else writeBytes(path, text);
    }
  };
  return {
    title,
    isFinal: true,
    shown: [
      ...changed.flatMap((path) => shownChange(path, from.get(path), to.get(path))),
      ...[CHECK, RELOAD].map((words) => `run ${words.join(' ')}`),
    ],
    async run() {
      const moved = [...to.keys()].find((path) => readBytes(path) !== from.get(path));
      if (moved) throw new Error(`${moved} has changed since it was shown.`);
      try {
        write(to);
        await run(CHECK);
        const before = workers();
        await run(RELOAD);
        await drained(before);
      } catch (error) {
        write(from);
        await run(RELOAD).catch(() => undefined);
        throw error;
      }
    },
  };
}

function shownChange(path: string, was: string | undefined, now: string | undefined): string[] {
  if (now === undefined) return [`delete ${path}`];
  if (was === undefined) return [`write ${path}`, ...indented(now)];
  const [before = [], after = []] = [was, now].map((text) => text.split('\n').map((line) => line.trim()));
  return [
    `edit ${path}`,
    ...after.flatMap((line, at) => (line === before[at] ? [] : [`  - ${before[at] ?? ''}`, `  + ${line}`])),
  ];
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
