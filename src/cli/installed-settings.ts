import { accessSync, constants, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { SETTINGS, settingsPath } from '../settings/config.js';
import { SETTINGS_FOLDER } from '../setup/install/places.js';

/** The settings file of the one site on this server, unless there is a .env or a setting in the environment. */
export function installedSettings(): string | undefined {
  const isGiven = existsSync(settingsPath({})) || Object.keys(SETTINGS).some((name) => process.env[name]);
  if (isGiven || !existsSync(SETTINGS_FOLDER)) return undefined;
  const files = listSettingsFiles();
  if (files.length < 2) return files[0];
  const choices = files.map((file) => `  --config ${file}`);
  throw new Error(['This server has several sites. Say which:', ...choices].join('\n'));
}

function listSettingsFiles(): string[] {
  try {
    const names = readdirSync(SETTINGS_FOLDER).filter((name) => name.endsWith('.env'));
    const files = names.map((name) => join(SETTINGS_FOLDER, name));
    for (const file of files) accessSync(file, constants.R_OK);
    return files;
  } catch (cause) {
    throw new Error(`This user may not read the settings in ${SETTINGS_FOLDER}. Run this with sudo.`, {
      cause,
    });
  }
}
