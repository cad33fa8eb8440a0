import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { PostChange } from './edit.js';
import { fieldValue, isSameValue } from './field.js';

// One file of JSON lines for each run: a header, each change before it is made, and a mark once it is undone.
const FORMAT = 1;
const EXTENSION = '.jsonl';
const header = z.object({ format: z.number(), site: z.string(), command: z.string() });
const line = z.union([
  z.object({ id: z.string(), title: z.string(), before: fieldValue, after: fieldValue }),
  z.object({ undoneAt: z.string() }),
]);

export interface RecordedRun {
  name: string;
  site: string;
  command: string;
  changes: PostChange[];
  undone: boolean;
}

/** The undo records of all runs, in a folder under STATE_DIR. */
export class UndoRecords {
  private readonly folder: string;

  constructor(stateDir: string) {
    this.folder = join(stateDir, 'undo');
  }

  /** Starts a run's record, and gives the run's name. Names sort by time. */
  begin(site: string, command: string): string {
    const time = new Date()
      .toISOString()
      .replace(/[-:.Z]/g, '')
      .replace('T', '-');
    const name = `${time}-${randomBytes(2).toString('hex')}`;
    this.append(name, [{ format: FORMAT, site, command }]);
    return name;
  }

  record(name: string, changes: PostChange[]): void {
    const lines = changes.map(({ id, title, before, after }) => ({ id, title, before, after }));
    this.append(name, lines);
  }

  markUndone(name: string): void {
    this.append(name, [{ undoneAt: new Date().toISOString() }]);
  }

  /** Returns once the lines are on the disk. */
  append(name: string, lines: object[]): void {
    // The line break comes first, so that a line cut short by a crash does not spoil the next.
    const text = lines.map((each) => `\n${JSON.stringify(each)}`).join('');
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      appendFileSync(this.path(name), text, { flush: true });
    } catch (cause) {
      const { code } = cause as NodeJS.ErrnoException;
      throw new Error(
        `Cannot write the undo record in ${this.folder} (${code}), so nothing more is changed. Check STATE_DIR.`,
        { cause },
      );
    }
  }

  /** Newest first. */
  names(): string[] {
    const files = existsSync(this.folder) ? readdirSync(this.folder) : [];
    return files
      .filter((file) => file.endsWith(EXTENSION))
      .map((file) => file.slice(0, -EXTENSION.length))
      .sort()
      .reverse();
  }

  /** Undefined for a run that ended before its header was written. */
  read(name: string): RecordedRun | undefined {
    const [first, ...rest] = readFileSync(this.path(name), 'utf8').split('\n').filter(Boolean).map(parseLine);
    const format = z.object({ format: z.number() }).safeParse(first).data?.format ?? 0;
    if (format > FORMAT) {
      throw new Error(
        `The undo record ${name} has format ${format}, from a later release. Upgrade ghost-sidecar.`,
      );
    }
    const head = header.safeParse(first).data;
    if (!head && rest.length > 0) {
      throw new Error(`The first line of ${this.path(name)} is damaged. Mend it, or move the file away.`);
    }
    if (!head) return undefined;
    return { name, site: head.site, command: head.command, ...replay(rest) };
  }

  private path(name: string): string {
    return join(this.folder, name + EXTENSION);
  }
}

/** What the lines after a header add up to. */
function replay(lines: unknown[]): Pick<RecordedRun, 'changes' | 'undone'> {
  const changes = new Map<string, PostChange>();
  let undone = false;
  for (const each of lines) {
    const entry = line.safeParse(each).data;
    if (!entry) continue;
    // A post's last line is the true one, and a line that changes nothing takes back those before it.
    if ('undoneAt' in entry) undone = true;
    else if (isSameValue(entry.before, entry.after)) changes.delete(entry.id);
    else changes.set(entry.id, entry);
  }
  return { changes: [...changes.values()], undone };
}

/** Undefined for a line that a crash cut short. Its change was never made, since the line is written first. */
function parseLine(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
