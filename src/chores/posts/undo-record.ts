import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { PostChange } from './edit.js';
import { fieldValue, isSame } from './field.js';

// One file of JSON lines for each run: a header, each change before it is made, and a mark once it is undone.
const FORMAT = 1;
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

export class UndoRecords {
  private readonly folder: string;

  constructor(stateDir: string) {
    this.folder = join(stateDir, 'undo');
  }

  /** Returns the run's name. Names sort by time. */
  begin(site: string, command: string): string {
    const name = `${new Date()
      .toISOString()
      .replace(/[-:.Z]/g, '')
      .replace('T', '-')}-${randomBytes(2).toString('hex')}`;
    this.append(name, [{ format: FORMAT, site, command }]);
    return name;
  }

  record(name: string, changes: PostChange[]): void {
    this.append(
      name,
      changes.map(({ id, title, before, after }) => ({ id, title, before, after })),
    );
  }

  append(name: string, lines: object[]): void {
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      // The break comes first, so that a line cut short by a crash does not spoil the next.
      appendFileSync(this.path(name), lines.map((each) => `\n${JSON.stringify(each)}`).join(''), {
        flush: true,
      });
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
      .filter((file) => file.endsWith('.jsonl'))
      .map((file) => file.slice(0, -'.jsonl'.length))
      .sort()
      .reverse();
  }

  /** Undefined for a run that ended before its header was written. */
  read(name: string): RecordedRun | undefined {
    const [first, ...rest] = readFileSync(this.path(name), 'utf8').split('\n').filter(Boolean).map(parseLine);
    const format = z.object({ format: z.number() }).safeParse(first).data?.format ?? 0;
    if (format > FORMAT)
      throw new Error(
        `The undo record ${name} has format ${format}, from a later release. Upgrade ghost-sidecar.`,
      );
    const head = header.safeParse(first).data;
    if (!head && rest.length > 0)
      throw new Error(`The first line of ${this.path(name)} is damaged. Mend it, or move the file away.`);

    // A post's last line is the true one, and one that changes nothing takes back those before it.
    const changes = new Map<string, PostChange>();
    let undone = false;
    for (const entry of rest.map((each) => line.safeParse(each).data)) {
      if (entry && 'undoneAt' in entry) undone = true;
      else if (entry && isSame(entry.before, entry.after)) changes.delete(entry.id);
      else if (entry) changes.set(entry.id, entry);
    }
    return head && { name, site: head.site, command: head.command, changes: [...changes.values()], undone };
  }

  private path(name: string): string {
    return join(this.folder, `${name}.jsonl`);
  }
}

/** A line cut short was never acted on. */
function parseLine(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
