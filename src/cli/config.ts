import { text as readText } from 'node:stream/consumers';
import { SETTING_NAMES, parserProblem, savingProblem, settingNamed } from '../settings/check-setting.js';
import { SETTINGS, settingsPath, type ConfigSource, type SettingName } from '../settings/config.js';
import { readEnvFile } from '../settings/env-file.js';
import { parseEnv } from '../settings/parse-env.js';
import { quoteValue } from '../settings/save-setting.js';
import { isSecret } from '../settings/secrets.js';
import { serviceOf } from '../setup/install/service.js';
import { ask, canAsk } from './ask.js';
import { changeSetting, type SiteSettings } from './config-change.js';
import { print, tell } from './terminal.js';

export interface ConfigFlags {
  unset?: boolean;
}

const FROM_STANDARD_INPUT = '-';
const MASK = '********';

/** `config`: shows every setting or one, or changes one. */
export async function config(
  source: ConfigSource,
  typedName: string | undefined,
  typedValue: string | undefined,
  { unset }: ConfigFlags,
): Promise<void> {
  const name = typedName === undefined ? undefined : settingNamed(typedName);
  if (unset && (!name || typedValue !== undefined)) {
    throw new Error("--unset takes a setting's name, and no value.");
  }
  const { site, warnings } = readSiteSettings(source);
  if (name && (unset || typedValue !== undefined)) {
    requireFile(site, name);
    const value = typedValue === undefined ? '' : await obtainValue(name, typedValue);
    await changeSetting(site, name, value);
    return;
  }
  for (const warning of warnings) tell(`Warning: ${warning}`);
  for (const each of name ? [name] : SETTING_NAMES) print(describeSetting(each, site));
}

/** A bad line is only a warning here, since this command is the way to mend it. */
function readSiteSettings(source: ConfigSource): { site: SiteSettings; warnings: string[] } {
  const path = settingsPath(source);
  const file = readEnvFile(path);
  if (source.file && !file) throw new Error(`There is no file ${path}. Check --config.`);
  const service = serviceOf(path);
  const parsed = parseEnv(file?.text ?? '', SETTING_NAMES, path);
  const warnings = [...parsed.problems, ...parsed.warnings.map(({ message }) => message)];
  // A service does not see this shell's environment.
  const environment = service?.environment ?? source.env ?? process.env;
  const site = { path, exists: file !== undefined, values: parsed.values, environment, service };
  return { site, warnings };
}

/** A new file would be read by no server, so none is made. */
function requireFile({ path, exists }: SiteSettings, name: SettingName): void {
  if (exists) return;
  const lines = [
    `There is no settings file ${path}, so nothing was changed. Name yours with --config, or create that one.`,
    `In a container the settings come from its environment. Set ${name} on the host, as docs/docker.md says, and run "docker compose up -d" there.`,
  ];
  throw new Error(lines.join('\n'));
}

/** A line as the file would have it, with a comment unless the value is the file's own. */
function describeSetting(name: SettingName, { values, environment, service }: SiteSettings): string {
  const fromEnvironment = environment[name]?.trim();
  const value = fromEnvironment || values[name]?.trim();
  if (!value) {
    const { fallback } = SETTINGS[name];
    return fallback ? `${name}=${fallback}  # the default` : `${name}=  # not set`;
  }
  const problem = parserProblem(name, value);
  // A value that is not valid may be anything, such as a URL with a password.
  const shown = isSecret(name) || problem ? MASK : quoteValue(value);
  const comments: string[] = [];
  if (fromEnvironment) comments.push(`from ${service ? 'the unit' : 'the environment'}`);
  if (problem) comments.push(problem);
  return comments.length > 0 ? `${name}=${shown}  # ${comments.join('; ')}` : `${name}=${shown}`;
}

/** Throws unless the value can be saved. */
async function obtainValue(name: SettingName, typed: string): Promise<string> {
  const given = typed === FROM_STANDARD_INPUT ? await readStandardInput(name) : typed;
  const value = given.trim();
  // An empty shell variable must not remove a setting.
  if (!value) throw new Error(`The value is empty, so nothing was changed. To remove ${name}, use --unset.`);
  const problem = savingProblem(name, value);
  if (problem) throw new Error(`${problem} Nothing was changed.`);
  if (isSecret(name) && typed !== FROM_STANDARD_INPUT) {
    tell(
      "Note: with - in its place, a secret is read from standard input, and stays out of the shell's history.",
    );
  }
  return value;
}

function readStandardInput(name: SettingName): Promise<string> {
  return canAsk() ? ask(`${name} (not shown): `, { hidden: true }) : readText(process.stdin);
}
