import { chmodSync, chownSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { readEnvFile } from './env-file.js';

/**
 * Fills in an empty setting, or with `replace` any, or adds it at the end. Every other byte of the file stays, as do its
 * owner and mode. The value must be one that needs no quotes.
 */
export function saveSetting(path: string, name: string, value: string, { replace = false } = {}): void {
  const file = readEnvFile(path, 'latin1');
  const line = `${name}=${value}`;
  try {
    if (!file) return writeFileSync(path, `${line}\n`, { mode: 0o600, flag: 'wx' });

    const newline = /\r\n|\r|\n/.exec(file.text)?.[0] ?? '\n';
    const empty = new RegExp(
      `(?<=^[ \\t]*(?:export[ \\t]+)?)${name}[ \\t]*=[ \\t]*(${replace ? `"[^"]*"|'[^']*'|[^#\\r\\n]*?` : `""|''`})?(?=[ \\t]*(#.*)?$)`,
      'gm',
    );
    const filled = file.text.replace(empty, (_match, _quotes, comment) => (comment ? `${line} ` : line));
    const ending = /(^|[\r\n])$/.test(file.text) ? '' : newline;
    replaceFile(
      realpathSync(path),
      file.encode(file.text.search(empty) === -1 ? file.text + ending + line + newline : filled),
    );
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new Error(
      `Cannot save ${name} in ${path} (${code}). Run this as a user who may write that folder, or set ${name} yourself.`,
      { cause },
    );
  }
}

function replaceFile(path: string, bytes: Buffer): void {
  const { mode, uid, gid } = statSync(path);
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, bytes, { mode: 0o600, flush: true });
    chownSync(draft, uid, gid);
    chmodSync(draft, mode);
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
