import { distance } from 'fastest-levenshtein';

/** A first word that is shorter than this must be spelled right: APP_TOKEN is another program's, and no typo of API_TOKEN. */
const LONG_FIRST_WORD = 6;
/** A setting's name of this length may have two typos. */
const LONG_NAME = 16;

/**
 * The setting that an unknown name was probably meant to be. The settings file may be shared with other
 * programs, so the rules are narrow enough that their names find none.
 */
export function meantFor(name: string, settings: readonly string[]): string | undefined {
  for (const isNearMiss of [isTypoOf, isShortFor, addsNameTo]) {
    const meant = settings.find((setting) => isNearMiss(name, setting));
    if (meant) return meant;
  }
  return undefined;
}

/** As VARNSIH_URLS is of VARNISH_URLS. */
function isTypoOf(name: string, setting: string): boolean {
  if (isOneWord(setting)) return false;
  const [firstOfName] = name.split('_');
  const [firstOfSetting = ''] = setting.split('_');
  if (firstOfName !== firstOfSetting && firstOfSetting.length < LONG_FIRST_WORD) return false;
  // Two letters that have changed places count as two edits.
  const hasSameLetters = sortedLetters(name) === sortedLetters(setting);
  const maxEdits = hasSameLetters || setting.length >= LONG_NAME ? 2 : 1;
  return distance(name, setting) <= maxEdits;
}

/** As GHOST_ADMIN_KEY is for GHOST_ADMIN_API_KEY, and AIRTABLE_BASE for AIRTABLE_BASE_ID. */
function isShortFor(name: string, setting: string): boolean {
  const words = name.split('_');
  const settingWords = setting.split('_');
  if (words.length < 2 || words[0] !== settingWords[0]) return false;
  if (setting === `${name}_ID`) return true;
  return words.at(-1) === settingWords.at(-1) && words.every((word) => settingWords.includes(word));
}

/** As AIRTABLE_TABLE_NAME does to AIRTABLE_TABLE. */
function addsNameTo(name: string, setting: string): boolean {
  return !isOneWord(setting) && name === `${setting}_NAME`;
}

/** A setting of one word, such as HOST, is close to too many other programs' names, such as HOSTS and HOST_NAME. */
function isOneWord(setting: string): boolean {
  return !setting.includes('_');
}

function sortedLetters(text: string): string {
  return [...text].sort().join('');
}
