// Install and uninstall are lists of steps. This file has the common kinds of step, and runs a list.
import { rmSync } from 'node:fs';
import { shellWords } from '../shell-words.js';
import { recordFile, saveLedger, type Ledger } from './ledger.js';
import { readBytes, run, writeBytes } from './machine.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Tells the operator what is going on. */
export type Announce = (message: string) => void;

/** One part of the work, which is shown before anything is done, and is safe to do again. */
export interface Step {
  title: string;
  /** Each file that the step writes and each command that it runs. A step with none is neither listed nor announced. */
  shown: string[];
  run(announce: Announce): Promise<void> | void;
  /** Puts back what the step replaced, if this step or a later one fails. */
  undo?(): Promise<void> | void;
  /** Once this step is done, readers depend on it and on the steps before it, so none of them is undone. */
  isFinal?: boolean;
}

/** A step that runs each command in turn. A command is the program and its arguments. */
export function commands(title: string, ...lines: string[][]): Step {
  return {
    title,
    shown: lines.map((words) => `run ${shellWords(words)}`),
    async run() {
      for (const words of lines) await run(words);
    },
  };
}

/** A step of bookkeeping, which the operator is not shown. */
export function silentStep(work: () => void): Step {
  return { title: '', shown: [], run: work };
}

/** A file's text as a step shows it. */
export function indented(text: string): string[] {
  return text
    .trimEnd()
    .split('\n')
    .map((line) => `  | ${line}`);
}

/**
 * A step that writes the files that differ, and records all of them in the ledger. `showsText` picks the
 * files that are made for this site, which are shown whole. The others are copies of what the package ships.
 */
export function writeFiles(
  title: string,
  ledger: Ledger,
  files: Map<string, string>,
  showsText: (path: string) => boolean,
): Step {
  const changes = [...files]
    .map(([path, bytes]) => ({ path, bytes, oldBytes: readBytes(path) }))
    .filter(({ bytes, oldBytes }) => bytes !== oldBytes);
  return {
    title,
    shown: changes.flatMap(({ path, bytes }) => {
      const text = showsText(path) ? indented(bytes) : [];
      return [`write ${path}`, ...text];
    }),
    run() {
      for (const [path, bytes] of files) recordFile(ledger, path, bytes);
      saveLedger(ledger);
      for (const { path, bytes } of changes) writeBytes(path, bytes);
    },
    undo() {
      for (const { path, oldBytes } of changes) {
        if (oldBytes !== undefined) writeBytes(path, oldBytes);
      }
    },
  };
}

export function removeFiles(title: string, paths: string[]): Step {
  return {
    title,
    shown: paths.map((path) => `delete ${path}`),
    run() {
      for (const path of paths) rmSync(path, { recursive: true, force: true });
    },
  };
}

/** Has `step` update and save the ledger before its work, so that a crash leaves nothing unrecorded. */
export function withLedgerEntry(ledger: Ledger, updateLedger: () => void, step: Step): Step {
  return {
    ...step,
    run(announce) {
      updateLedger();
      saveLedger(ledger);
      return step.run(announce);
    },
  };
}

/**
 * Runs the steps in order. After a failure or a signal it undoes the steps since the last final one,
 * newest first, and throws. A signal takes effect between two steps.
 */
export async function runSteps(steps: Step[], announce: Announce): Promise<void> {
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
  };
  let toUndo: Step[] = [];
  // Varnish and the service must be able to read what is written, whatever root's own mask.
  process.umask(0o022);
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    for (const step of steps) {
      if (interrupted) throw new Error('It was interrupted.');
      if (step.shown.length > 0) announce(step.title);
      // A step that fails may have done half of its work, so it is undone too.
      toUndo.unshift(step);
      await step.run(announce);
      if (step.isFinal) toUndo = [];
    }
  } catch (error) {
    await undoSteps(toUndo, announce);
    throw error;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}

/** An undo that fails stops no other. */
async function undoSteps(steps: Step[], announce: Announce): Promise<void> {
  for (const step of steps) {
    try {
      await step.undo?.();
    } catch (error) {
      announce(`Could not undo a step: ${(error as Error).message}`);
    }
  }
}
