// Commands that are printed for the user to run next.
import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { settingsPath, type ConfigSource } from '../settings/config.js';
import { shellWords } from '../setup/shell-words.js';

/** A command with the running command's settings and user, which works when pasted in any folder. */
export function commandLine(source: ConfigSource, ...words: string[]): string {
  const file = settingsPath(source);
  const sudo = process.env.SUDO_USER ? ['sudo', '-u', userInfo().username] : [];
  const config = existsSync(file) ? ['--config', file] : [];
  return shellWords([...sudo, 'ghost-sidecar', ...config, ...words]);
}

/** A line to print below a `commandLine`, if the shell would not find the program by its name. */
export function notOnPathHint(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  if (folders.some((folder) => existsSync(join(folder, 'ghost-sidecar')))) return undefined;
  const byPath = shellWords(['node', join(__dirname, 'main.js')]);
  return `  (ghost-sidecar is not on the PATH: put ${byPath} in its place)`;
}
