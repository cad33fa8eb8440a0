// Checks a setting's name and value as an operator gives them to the `config` command.
import { SETTINGS, type SettingName } from './config.js';
import { meantFor } from './near-misses.js';
import { valueProblem } from './parse-env.js';
import { quoteValue } from './save-setting.js';

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** The setting of this name, in any letter case. Throws if there is none. */
export function settingNamed(typed: string): SettingName {
  // What follows the = may be a secret, so the message does not repeat it.
  if (typed.includes('=')) throw new Error('Put a space between the name and the value, and no "=".');
  const upperCase = typed.toUpperCase();
  const name = SETTING_NAMES.find((each) => each === upperCase);
  if (name) return name;
  const meant = meantFor(upperCase, SETTING_NAMES);
  const hint = meant ? `Did you mean ${meant}?` : '"ghost-sidecar config" lists them all.';
  throw new Error(`${typed} is no setting. ${hint}`);
}

/** Why the setting cannot have this value, in a sentence that does not repeat the value. */
export function parserProblem(name: SettingName, value: string): string | undefined {
  try {
    SETTINGS[name].parser(value);
    return undefined;
  } catch (error) {
    return `${name} ${(error as Error).message}`;
  }
}

/** Why the value cannot be saved in the settings file, and be read back from it. */
export function savingProblem(name: SettingName, value: string): string | undefined {
  if (/[\p{Cc}\u2028\u2029]/u.test(value)) return `${name} must be one line of text, in UTF-8.`;
  return parserProblem(name, value) ?? valueProblem({ name, value: quoteValue(value) });
}
