import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { settingsPath, type ConfigSource } from '../settings/config.js';
import { shellWords } from '../setup/shell-words.js';

/** What to say beside such a line where the program was started by its path. */
export function howToStart(): string[] {
  const isOnPath = (process.env.PATH ?? '')
    .split(delimiter)
    .some((folder) => existsSync(join(folder, 'ghost-sidecar')));
  return isOnPath
    ? []
    : [
        `  (ghost-sidecar is not on the PATH: put ${shellWords(['node', join(__dirname, 'main.js')])} in its place)`,
      ];
}

/** A further command with this one's settings and user, that works when pasted in any folder. */
export function commandLine(source: ConfigSource, ...words: string[]): string {
  const file = settingsPath(source);
  const sudo = process.env.SUDO_USER ? ['sudo', '-u', userInfo().username] : [];
  return shellWords([...sudo, 'ghost-sidecar', ...(existsSync(file) ? ['--config', file] : []), ...words]);
}
