// The one step that changes nginx's files and reloads it.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { changedLines } from './line-diff.js';
import { filesIn, readBytes, run, writeBytes } from './machine.js';
import type { NginxTexts } from './nginx-edits.js';
import { indented, type Step } from './steps.js';

const DRAIN_TIMEOUT_MS = 30_000;
const CHECK = ['nginx', '-t'];
const RELOAD = ['systemctl', 'reload', 'nginx'];

/** Changes the files from one text to another, and reloads nginx. If nginx refuses, each file is put back. */
export function changeNginx(title: string, from: NginxTexts, to: NginxTexts): Step {
  const changes = changedPaths(from, to).flatMap((path) =>
    describeChange(path, from.get(path), to.get(path)),
  );
  return {
    title,
    isFinal: true,
    shown: [...changes, `run ${CHECK.join(' ')}`, `run ${RELOAD.join(' ')}`],
    run: () => applyNginxChange(from, to),
  };
}

/** The work of `changeNginx`, for an undo, which is not shown as a step. */
export async function applyNginxChange(from: NginxTexts, to: NginxTexts): Promise<void> {
  const editedMeanwhile = [...to.keys()].find((path) => readBytes(path) !== from.get(path));
  if (editedMeanwhile) throw new Error(`${editedMeanwhile} has changed since it was shown.`);

  const paths = changedPaths(from, to);
  try {
    writeTexts(paths, to);
    await run(CHECK);
    const oldWorkers = workerFolders();
    await run(RELOAD);
    await waitForExit(oldWorkers);
  } catch (error) {
    writeTexts(paths, from);
    await run(RELOAD).catch(() => undefined);
    throw error;
  }
}

function changedPaths(from: NginxTexts, to: NginxTexts): string[] {
  return [...to.keys()].filter((path) => to.get(path) !== from.get(path));
}

function writeTexts(paths: string[], texts: NginxTexts): void {
  for (const path of paths) {
    const text = texts.get(path);
    if (text === undefined) rmSync(path, { force: true });
    else writeBytes(path, text);
  }
}

function describeChange(path: string, oldText: string | undefined, newText: string | undefined): string[] {
  if (newText === undefined) return [`delete ${path}`];
  if (oldText === undefined) return [`write ${path}`, ...indented(newText)];
  return [`edit ${path}`, ...changedLines(oldText, newText).map((line) => `  ${line}`)];
}

/** The folder in /proc of each nginx worker process. */
function workerFolders(): string[] {
  return filesIn('/proc')
    .filter((folder) => /\d$/.test(folder))
    .filter((folder) => readBytes(`${folder}/cmdline`)?.startsWith('nginx: worker'));
}

/** After a reload the old workers finish their requests at the old address, which must stay up until then. */
async function waitForExit(workers: string[]): Promise<void> {
  const masterPid = readBytes('/run/nginx.pid')?.trim();
  // Workers of another nginx, such as one in a container, are not waited for.
  const isRunning = (folder: string): boolean =>
    new RegExp(`^PPid:\\s+${masterPid}$`, 'm').test(readBytes(`${folder}/status`) ?? '');
  const deadline = Date.now() + DRAIN_TIMEOUT_MS;
  while (Date.now() < deadline && workers.some(isRunning)) await sleep(100);
}
