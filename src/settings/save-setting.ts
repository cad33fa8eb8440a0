import { chmodSync, chownSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { readEnvFile, type EnvFile } from './env-file.js';

/** The settings file holds secrets, so a new one is for its owner alone. */
const OWNER_ONLY = 0o600;

// The parts of a regular expression for one assignment. It matches only the name and the value, so that
// what stands before and after them on the line is kept.
/** As UTF-16 reads it, and as Latin-1 reads UTF-8's. */
const BYTE_ORDER_MARK = String.raw`(?:\uFEFF|\xEF\xBB\xBF)?`;
const BEFORE_NAME = String.raw`(?<=^${BYTE_ORDER_MARK}[ \t]*(?:export[ \t]+)?)`;
const EQUALS = String.raw`[ \t]*=[ \t]*`;
const EMPTY_VALUE = `(?:""|'')?`;
const ANY_VALUE = String.raw`(?:"[^"\r\n]*"|'[^'\r\n]*'|[^\r\n]*?)`;
/**
 * The line's end or a comment, whose # is captured if no space is left before it. A # in the middle of
 * a word goes with the value, since it may be part of a secret.
 */
const AFTER_VALUE = String.raw`(?=[ \t]*$|[ \t]+#|(?<=[ \t"'])(#))`;

/** dotenv, systemd and Docker agree on a bare value only if it has none of these. */
const NEEDS_QUOTES = /[#$\\"'`]/;

/**
 * Writes a setting into the settings file, which is created if need be. A line that leaves the setting empty
 * is filled in; with `replace`, so is a line that has a value. Otherwise a line is added at the end.
 * Every other byte of the file stays, as do its owner and mode. The value is written as it is given:
 * see `quoteValue`.
 */
export function saveSetting(path: string, name: string, value: string, { replace = false } = {}): void {
  const file = readEnvFile(path, 'latin1');
  const assignment = `${name}=${value}`;
  try {
    if (file) {
      const oldValue = replace ? ANY_VALUE : EMPTY_VALUE;
      const oldAssignment = new RegExp(BEFORE_NAME + name + EQUALS + oldValue + AFTER_VALUE, 'gm');
      const text = replaceOrAppend(file.text, oldAssignment, asTextOf(file, assignment));
      replaceFile(path, file.encode(text));
    } else {
      writeFileSync(path, `${assignment}\n`, { mode: OWNER_ONLY, flag: 'wx' });
    }
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(
      `Cannot save ${name} in ${path} (${code}). Run this as a user who may write that folder, or set ${name} yourself.`,
      { cause },
    );
  }
}

/** A value as it must stand in the file. It gets quotes only where it needs them, since `docker run --env-file` keeps them. */
export function quoteValue(value: string): string {
  if (!NEEDS_QUOTES.test(value)) return value;
  return value.includes("'") ? `"${value}"` : `'${value}'`;
}

/** A UTF-8 file is edited as Latin-1, where each byte is a character. New text must be spelled likewise. */
function asTextOf({ encoding }: EnvFile, text: string): string {
  return encoding === 'latin1' ? Buffer.from(text, 'utf8').toString('latin1') : text;
}

function replaceOrAppend(text: string, oldAssignment: RegExp, assignment: string): string {
  if (text.search(oldAssignment) === -1) return appendLine(text, assignment);
  // Without a space before it, a comment could be read as part of the value.
  return text.replace(oldAssignment, (_match, comment) => (comment ? `${assignment} ` : assignment));
}

/** Keeps to the line ending that the text already uses. */
function appendLine(text: string, line: string): string {
  const newline = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  const isLastLineOpen = /[^\r\n]$/.test(text);
  return text + (isLastLineOpen ? newline : '') + line + newline;
}

/**
 * Writes a draft and renames it over the file, so that a crash cannot leave half a file. The owner and the
 * mode stay. If the path is a symbolic link, its target is replaced and the link stays.
 */
export function replaceFile(pathOrLink: string, bytes: Buffer): void {
  const path = realpathSync(pathOrLink);
  const { mode, uid, gid } = statSync(path);
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, bytes, { mode: OWNER_ONLY, flush: true });
    chownSync(draft, uid, gid);
    chmodSync(draft, mode);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
