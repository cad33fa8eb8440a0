// Which settings may be printed. A setting counts as secret unless something shows that it is not, so a new
// one is safe from the start. Its name would not tell: a URL may hold a secret in its path.
import { SETTINGS, type SettingName } from './config.js';

/** The settings without a default that hold no secret. */
const PUBLIC_SETTINGS: readonly string[] = [
  'GHOST_URL',
  'GHOST_ADMIN_URL',
  'GHOST_ADMIN_HOST',
  'GHOST_ORIGIN_URL',
  'VARNISH_WORK_DIRS',
  'LISTING_PATHS',
  'AIRTABLE_TABLE',
  'FCM_SERVICE_ACCOUNT_FILE',
  'FCM_TOPIC',
] satisfies SettingName[];

/** A secret cannot have a default, and an id, such as a base's or a zone's, opens nothing without its token. */
export function isSecret(name: string): boolean {
  const hasDefault = Object.entries(SETTINGS).some(([each, { fallback }]) => each === name && fallback);
  return !hasDefault && !name.endsWith('_ID') && !PUBLIC_SETTINGS.includes(name);
}
