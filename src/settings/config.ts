import { dirname, resolve } from 'node:path';
import { DELIVERY } from '../timing.js';
import { parseEnv, readEnvFile } from './env-file.js';
import * as parse from './parsers.js';

interface Setting<T> {
  parser: parse.Parser<NonNullable<T>>;
  fallback?: string;
  /** What to tell a user who needs it and has not set it. */
  hint?: string;
}

const optional = <T>(parser: parse.Parser<NonNullable<T>>, hint?: string): Setting<T | undefined> => ({
  parser,
  hint,
});
const preset = <T>(parser: parse.Parser<NonNullable<T>>, fallback: string): Setting<T> => ({
  parser,
  fallback,
});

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
  VARNISH_URLS: preset(parse.varnishUrls, 'http://127.0.0.1:6081'),
  VARNISH_PURGE_TOKEN: optional(parse.token),
  VARNISH_WORK_DIRS: preset(parse.commaList, ''),
  HOST: preset(parse.text, '127.0.0.1'),
  PORT: preset(parse.port, '3000'),
  STATE_DIR: preset(parse.text, 'state'),
  LOG_LEVEL: preset(parse.oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'), 'info'),

  CARD_PAGES: preset(parse.oneOf('expire', 'purge', 'keep'), 'expire'),
  LISTING_PATHS: preset(parse.paths, ''),
  PURGE_REPEAT_SECONDS: preset(parse.number(0, 600), `${DELIVERY.repeat / 1000}`),
  ON_START: preset(parse.oneOf('auto', 'purge', 'expire', 'keep'), 'auto'),
  WATCH_RATE: preset(parse.number(0, 50), '1'),

  GHOST_ORIGIN_URL: optional(parse.innerUrl),
  LINKS_PORT: preset(parse.port, '3001'),
  SHARE_MEMBER_PAGES: preset(parse.flag, 'false'),

  GHOST_WEBHOOK_SPARE_SECRETS: preset(parse.commaList, ''),
  SIGNATURE_TOLERANCE_SECONDS: preset(parse.number(1, 86_400), '300'),
  ALLOW_LEGACY_SIGNATURES: preset(parse.flag, 'false'),
  WEBHOOK_MAX_MB: preset(parse.number(1, 500), '128'),

  API_TOKEN: optional(parse.token),
  AIRTABLE_API_KEY: optional(
    parse.token,
    'Make a personal access token in Airtable, with data.records:read and data.records:write.',
  ),
  AIRTABLE_BASE_ID: optional(parse.text, 'It is the part of the base\'s address that begins with "app".'),
  AIRTABLE_TABLE: optional(parse.text, "Set it to the table's name or id."),
  AIRTABLE_API_URL: preset(parse.webUrl, 'https://api.airtable.com'),
  AIRTABLE_EMAIL_COLUMN: preset(parse.text, 'Email'),
  AIRTABLE_NAME_COLUMN: preset(parse.text, 'Name'),
  AIRTABLE_ROLE_COLUMN: preset(parse.text, 'Role'),
  AIRTABLE_NOTES_COLUMN: preset(parse.text, 'Notes'),
  AIRTABLE_INVITE_COLUMN: preset(parse.text, 'Invite'),
  AIRTABLE_MEMBER_COLUMN: preset(parse.text, 'Member'),

  NTFY_URL: optional(parse.ntfyUrl),
  NTFY_TOKEN: optional(parse.token),
  FCM_SERVICE_ACCOUNT_FILE: optional(parse.text),
  FCM_TOPIC: optional(parse.fcmTopic),
  FCM_API_URL: preset(parse.webUrl, 'https://fcm.googleapis.com'),
  PUSH_MAX_AGE_HOURS: preset(parse.number(0.001, 168), '6'),
};

export type SettingName = keyof typeof SETTINGS;
export type Config = { [Name in SettingName]: (typeof SETTINGS)[Name] extends Setting<infer T> ? T : never };
export type ConfigWith<Needed extends SettingName> = Config & { [Name in Needed]: NonNullable<Config[Name]> };

export class SettingsError extends Error {
  override readonly name = 'SettingsError';

  constructor(readonly problems: string[]) {
    super(`The settings need fixing:\n${problems.map((problem) => `  - ${problem}`).join('\n')}`);
  }
}

export interface ConfigSource {
  /** The settings file. Default: .env, if there is one. */
  file?: string;
  /** Wins over the file. Default: the process's environment. */
  env?: NodeJS.ProcessEnv;
  /** Told of each line that is probably not read as it was meant. */
  warn?: (message: string) => void;
}

export function settingsPath({ file }: ConfigSource): string {
  return resolve(file ?? '.env');
}

/** Reads and checks every setting, and throws one SettingsError that lists all the problems. */
export function loadConfig<Needed extends SettingName = never>(
  needed: readonly Needed[],
  { file, env = process.env, warn }: ConfigSource = {},
): ConfigWith<Needed> {
  const path = settingsPath({ file });
  const found = readEnvFile(path);
  if (file && !found) throw new SettingsError([`There is no file ${path}. Check --config.`]);
  const names = Object.keys(SETTINGS) as SettingName[];
  const { values, problems, doubts } = parseEnv(found?.text ?? '', names);
  for (const { message, stopsAirtable } of doubts) {
    if (stopsAirtable && needed.some((name) => name === 'AIRTABLE_TABLE')) problems.push(message);
    else warn?.(message);
  }

  const config: Partial<Record<SettingName, unknown>> = {};
  for (const name of names) {
    const { parser, fallback, hint }: Setting<unknown> = SETTINGS[name];
    const raw = env[name]?.trim() || values[name]?.trim() || fallback;
    try {
      if (raw !== undefined) config[name] = parser(raw);
      else if (needed.some((each) => each === name))
        problems.push(`${name} is not set. ${hint ?? ''}`.trim());
    } catch (error) {
      problems.push(`${name} ${(error as Error).message}`);
    }
  }
  if (problems.length > 0) throw new SettingsError(problems);

  // Beside the settings file, so that the server and the commands agree wherever they are run from.
  for (const name of ['STATE_DIR', 'FCM_SERVICE_ACCOUNT_FILE'] as const) {
    config[name] &&= resolve(dirname(path), config[name] as string);
  }
  return config as ConfigWith<Needed>;
}
