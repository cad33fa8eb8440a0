import { rmSync } from 'node:fs';
import { shellWords } from '../shell-words.js';
import { saveLedger, type Ledger } from './ledger.js';
import { hashOf, readBytes, run, writeBytes } from './machine.js';

/** One part of the work, which is shown before anything is done, and is safe to do again. */
export interface Step {
  title: string;
  /** Each file that it writes and each command that it runs. */
  shown: string[];
  /** `say` tells the operator of a wait or a detour. */
  run(say: (words: string) => void): Promise<void> | void;
  /** Puts back what it replaced, if a later step fails. */
  undo?(): Promise<void> | void;
  /** Once it is done, readers depend on the steps before it, which are no longer undone. */
  isFinal?: boolean;
}

export function commands(title: string, ...lines: string[][]): Step {
  return {
    title,
    shown: lines.map((words) => `run ${shellWords(words)}`),
    async run() {
      for (const words of lines) await run(words);
    },
  };
}

export function indented(text: string): string[] {
  return text
    .trimEnd()
    .split('\n')
    .map((line) => `  | ${line}`);
}

/** Whether someone has edited a file that install wrote, or would write. */
export function isEdited(ledger: Ledger, path: string, wanted?: string): boolean {
  const now = readBytes(path);
  return now !== undefined && now !== wanted && !ledger.files[path]?.includes(hashOf(now));
}

export function noteFile({ files }: Ledger, path: string, bytes: string): void {
  const hash = hashOf(bytes);
  const now = hashOf(readBytes(path) ?? '');
  files[path] = [...(files[path] ?? []).filter((each) => each === now && each !== hash), hash];
}

/** `isOwn` says which are made for this site, and so are shown whole. The others are copies of what the package ships. */
export function writeFiles(
  title: string,
  ledger: Ledger,
  files: Map<string, string>,
  isOwn: (path: string) => boolean,
): Step {
  const due = [...files]
    .map(([path, bytes]) => ({ path, bytes, was: readBytes(path) }))
    .filter(({ bytes, was }) => bytes !== was);
  return {
    title,
    shown: due.flatMap(({ path, bytes }) => [`write ${path}`, ...(isOwn(path) ? indented(bytes) : [])]),
    run() {
      for (const [path, bytes] of files) noteFile(ledger, path, bytes);
      saveLedger(ledger);
      for (const { path, bytes } of due) writeBytes(path, bytes);
    },
    undo() {
      for (const { path, was } of due) if (was !== undefined) writeBytes(path, was);
    },
  };
}

export function removeFiles(title: string, paths: string[]): Step {
  return {
    title,
    shown: paths.map((path) => `delete ${path}`),
    run: () => paths.forEach((path) => rmSync(path, { recursive: true, force: true })),
  };
}

/** The step, with its entry in the ledger saved first. */
export function noted(ledger: Ledger, note: () => unknown, step: Step): Step {
  return {
    ...step,
    run(say) {
      note();
      saveLedger(ledger);
      return step.run(say);
    },
  };
}

/** Runs the steps in order. After a failure or a signal it undoes those that can be, newest first, and throws. */
export async function runSteps(steps: Step[], announce: (title: string) => void): Promise<void> {
  const signals = ['SIGINT', 'SIGTERM', 'SIGHUP'];
  let interrupted = false;
  const interrupt = (): void => void (interrupted = true);
  const begun: Step[] = [];
  // Varnish and the service must be able to read what is written, whatever root's own mask.
  process.umask(0o022);
  signals.forEach((signal) => process.on(signal, interrupt));
  try {
    for (const step of steps) {
      if (interrupted) throw new Error('It was interrupted.');
      if (step.shown.length > 0) announce(step.title);
      begun.unshift(step);
      await step.run(announce);
      if (step.isFinal) begun.length = 0;
    }
  } catch (error) {
    for (const step of begun)
      await (async () => step.undo?.())().catch(({ message }: Error) =>
        announce(`Could not undo a step: ${message}`),
      );
    throw error;
  } finally {
    signals.forEach((signal) => process.off(signal, interrupt));
  }
}
