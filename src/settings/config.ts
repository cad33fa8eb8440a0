// The table of all settings, and how they are loaded from the environment and the settings file.
import { dirname, resolve } from 'node:path';
import { DELIVERY } from '../timing.js';
import { readEnvFile } from './env-file.js';
import { parseEnv } from './parse-env.js';
import * as parse from './parsers.js';

interface Setting<T> {
  parser: parse.Parser<NonNullable<T>>;
  /** The default, as it would be written in the settings file. */
  fallback?: string;
  /** What to tell a user who needs it and has not set it. */
  hint?: string;
}

/** A setting with no default. A command that cannot do without it names it to `loadConfig`. */
function optional<T>(parser: parse.Parser<NonNullable<T>>, hint?: string): Setting<T | undefined> {
  return { parser, hint };
}

function withDefault<T>(parser: parse.Parser<NonNullable<T>>, fallback: string): Setting<T> {
  return { parser, fallback };
}

/** Every setting. .env.example explains each, and a test keeps the two in step. */
export const SETTINGS = {
  GHOST_URL: optional(
    parse.siteUrl,
    "Set it to the site's address as readers see it, such as https://example.com.",
  ),
  GHOST_WEBHOOK_SECRET: optional(
    parse.secret,
    'Run "ghost-sidecar setup", or set it to the secret of the webhooks in Ghost.',
  ),
  GHOST_ADMIN_API_KEY: optional(
    parse.adminKey,
    'Add a custom integration under Settings > Integrations in Ghost, and copy its Admin API key.',
  ),
  GHOST_ADMIN_URL: optional(parse.siteUrl),
  GHOST_ADMIN_HOST: optional(parse.siteUrl),
  VARNISH_URLS: withDefault(parse.varnishUrls, 'http://127.0.0.1:6081'),
  VARNISH_PURGE_TOKEN: optional(parse.token),
  VARNISH_WORK_DIRS: withDefault(parse.commaList, ''),
  HOST: withDefault(parse.text, '127.0.0.1'),
  PORT: withDefault(parse.port, '3000'),
  STATE_DIR: withDefault(parse.text, 'state'),
  LOG_LEVEL: withDefault(parse.oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'), 'info'),
  HEARTBEAT_URL: optional(parse.webUrl),

  CARD_PAGES: withDefault(parse.oneOf('expire', 'purge', 'keep'), 'expire'),
  LISTING_PATHS: withDefault(parse.paths, ''),
  PURGE_REPEAT_SECONDS: withDefault(parse.number(0, 600), `${DELIVERY.repeat / 1000}`),
  ON_START: withDefault(parse.oneOf('auto', 'purge', 'expire', 'keep'), 'auto'),
  WATCH_RATE: withDefault(parse.number(0, 50), '1'),

  GHOST_ORIGIN_URL: optional(parse.innerUrl),
  LINKS_PORT: withDefault(parse.port, '3001'),
  SHARE_MEMBER_PAGES: withDefault(parse.flag, 'false'),

  GHOST_WEBHOOK_SPARE_SECRETS: withDefault(parse.commaList, ''),
  SIGNATURE_TOLERANCE_SECONDS: withDefault(parse.number(1, 86_400), '300'),
  ALLOW_LEGACY_SIGNATURES: withDefault(parse.flag, 'false'),
  WEBHOOK_MAX_MB: withDefault(parse.number(1, 500), '128'),

  FORWARD_URLS: optional(parse.webUrls),
  FORWARD_SECRET: optional(parse.secret),
  CLOUDFLARE_ZONE_ID: optional(parse.cloudflareZone),
  CLOUDFLARE_API_TOKEN: optional(parse.token),
  CLOUDFLARE_API_URL: withDefault(parse.webUrl, 'https://api.cloudflare.com'),
  BUNNY_PULL_ZONE_ID: optional(parse.bunnyZone),
  BUNNY_API_KEY: optional(parse.token),
  BUNNY_API_URL: withDefault(parse.webUrl, 'https://api.bunny.net'),

  API_TOKEN: optional(parse.token),
  AIRTABLE_API_KEY: optional(
    parse.token,
    'Make a personal access token in Airtable, with data.records:read and data.records:write.',
  ),
  AIRTABLE_BASE_ID: optional(parse.text, 'It is the part of the base\'s address that begins with "app".'),
  AIRTABLE_TABLE: optional(parse.text, "Set it to the table's name or id."),
  AIRTABLE_API_URL: withDefault(parse.webUrl, 'https://api.airtable.com'),
  AIRTABLE_EMAIL_COLUMN: withDefault(parse.text, 'Email'),
  AIRTABLE_NAME_COLUMN: withDefault(parse.text, 'Name'),
  AIRTABLE_ROLE_COLUMN: withDefault(parse.text, 'Role'),
  AIRTABLE_NOTES_COLUMN: withDefault(parse.text, 'Notes'),
  AIRTABLE_INVITE_COLUMN: withDefault(parse.text, 'Invite'),
  AIRTABLE_MEMBER_COLUMN: withDefault(parse.text, 'Member'),

  NTFY_URL: optional(parse.ntfyUrl),
  NTFY_TOKEN: optional(parse.token),
  FCM_SERVICE_ACCOUNT_FILE: optional(parse.text),
  FCM_TOPIC: optional(parse.fcmTopic),
  FCM_API_URL: withDefault(parse.webUrl, 'https://fcm.googleapis.com'),
  PUSH_MAX_AGE_HOURS: withDefault(parse.number(0.001, 168), '6'),
};

export type SettingName = keyof typeof SETTINGS;
/** The parsed value of each setting. One that has no default may be undefined. */
export type Config = { [Name in SettingName]: (typeof SETTINGS)[Name] extends Setting<infer T> ? T : never };
/** A Config in which the `Needed` settings are certain to be set. */
export type ConfigWith<Needed extends SettingName> = Config & { [Name in Needed]: NonNullable<Config[Name]> };

/** A Config while it is being put together. */
type PartialConfig = Partial<Record<SettingName, unknown>>;

const NAMES = Object.keys(SETTINGS) as SettingName[];
/** Relative to the settings file, so that the server and the commands agree wherever they are run from. */
const PATH_SETTINGS = ['STATE_DIR', 'FCM_SERVICE_ACCOUNT_FILE'] as const;

/** Each of `problems` is a sentence that names a setting or a line, and how to fix it. */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';

  constructor(readonly problems: string[]) {
    super(`The settings need fixing:\n${problems.map((problem) => `  - ${problem}`).join('\n')}`);
  }
}

/** Where the settings come from. */
export interface ConfigSource {
  /** The settings file. Default: .env, if there is one. */
  file?: string;
  /** Wins over the file. Default: the process's environment. */
  env?: NodeJS.ProcessEnv;
  /** Told of each line that is probably not read as it was meant. */
  warn?: (message: string) => void;
}

/** The absolute path of the settings file, whether or not it exists. */
export function settingsPath({ file }: ConfigSource): string {
  return resolve(file ?? '.env');
}

/**
 * Reads and checks every setting. `needed` are the settings that the caller cannot do without.
 * @throws One SettingsError that lists all the problems.
 */
export function loadConfig<Needed extends SettingName = never>(
  needed: readonly Needed[],
  { file, env = process.env, warn }: ConfigSource = {},
): ConfigWith<Needed> {
  const path = settingsPath({ file });
  const envFile = readEnvFile(path);
  if (file && !envFile) throw new SettingsError([`There is no file ${path}. Check --config.`]);

  const required = new Set<SettingName>(needed);
  const { values, problems, warnings, places } = parseEnv(envFile?.text ?? '', NAMES, path);
  const isForAirtable = required.has('AIRTABLE_TABLE');
  for (const { message, stopsAirtable } of warnings) {
    if (stopsAirtable && isForAirtable) problems.push(message);
    else warn?.(message);
  }

  const placeOf = (name: SettingName): string | undefined =>
    env[name]?.trim() ? undefined : places.get(name);
  const parsed = parseSettings([env, values], required, placeOf);
  problems.push(...parsed.problems);
  if (problems.length > 0) throw new SettingsError(problems);

  resolvePaths(parsed.config, dirname(path));
  return parsed.config as ConfigWith<Needed>;
}

function resolvePaths(config: PartialConfig, folder: string): void {
  for (const name of PATH_SETTINGS) {
    const value = config[name];
    if (typeof value === 'string') config[name] = resolve(folder, value);
  }
}

/** Parses each setting from the first source in which it is not blank, or else from its default. */
function parseSettings(
  sources: Record<string, string | undefined>[],
  required: Set<SettingName>,
  placeOf: (name: SettingName) => string | undefined,
): { config: PartialConfig; problems: string[] } {
  const config: PartialConfig = {};
  const problems: string[] = [];
  for (const name of NAMES) {
    const { parser, fallback, hint }: Setting<unknown> = SETTINGS[name];
    const given = sources.map((source) => source[name]?.trim()).find(Boolean);
    const raw = given ?? fallback;
    if (raw === undefined) {
      if (required.has(name)) problems.push(hint ? `${name} is not set. ${hint}` : `${name} is not set.`);
      continue;
    }
    try {
      config[name] = parser(raw);
    } catch (error) {
      const problem = `${name} ${(error as Error).message}`;
      const place = placeOf(name);
      problems.push(place ? `${place}: ${problem}` : problem);
    }
  }
  return { config, problems };
}
