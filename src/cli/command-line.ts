import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { settingsPath, type ConfigSource } from '../settings/config.js';
import { shellWords } from '../setup/shell-words.js';

/** A further command with this one's settings and user, that works when pasted in any folder. */
export function commandLine(source: ConfigSource, ...words: string[]): string {
  const file = settingsPath(source);
  const sudo = process.env.SUDO_USER ? ['sudo', '-u', userInfo().username] : [];
  return shellWords([...sudo, 'ghost-sidecar', ...(existsSync(file) ? ['--config', file] : []), ...words]);
}
