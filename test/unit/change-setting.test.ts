// How the config command checks, saves and masks a value.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SETTING_NAMES, savingProblem } from '../../src/settings/check-setting';
import { loadConfig } from '../../src/settings/config';
import { quoteValue, saveSetting } from '../../src/settings/save-setting';
import { isSecret } from '../../src/settings/secrets';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';

cleanUpAfterTests();

function saved(content, value) {
  const file = join(tempDir(), '.env');
  writeFileSync(file, content);
  saveSetting(file, 'AIRTABLE_TABLE', quoteValue(value), { replace: true });
  return file;
}
const tableIn = (file) => loadConfig([], { file, env: {} }).AIRTABLE_TABLE;

test.each(['Sign-ups #2', "Bob's list", 'a$b\\n"c"', 'Café 名簿', '$&'])(
  '%s is read as it was given',
  (value) => {
    expect(savingProblem('AIRTABLE_TABLE', value)).toBeUndefined();
    expect(tableIn(saved('AIRTABLE_TABLE=old\n', value))).toBe(value);
  },
);

test.each([
  ['two\nlines', /one line/],
  ['Bob\'s "list"', /No quoting suits/],
  ['“list”', /curly quotes/],
])('%j cannot be saved', (value, problem) => expect(savingProblem('AIRTABLE_TABLE', value)).toMatch(problem));

test.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-16', (text) => Buffer.from(text, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(text, 'utf16le').swap16()],
])('a first line after the byte-order mark of %s is replaced where it stands', (_, encode) => {
  const file = saved(encode('\uFEFFAIRTABLE_TABLE=old\r\n# é\r\n'), '名簿');
  expect(readFileSync(file)).toEqual(encode('\uFEFFAIRTABLE_TABLE=名簿\r\n# é\r\n'));
});

test.each([
  ['=old # mine\n', '=new # mine\n'],
  ['= # mine\n', '=new # mine\n'],
  ['="old"# mine\n', '=new # mine\n'],
  ['=half#of-a-secret\n', '=new\n'],
  ['="unclosed\n# a quote: "\n', '=new\n# a quote: "\n'],
  ['=1\nAIRTABLE_TABLE=2\n', '=new\nAIRTABLE_TABLE=new\n'],
])('%j becomes %j', (before, after) => {
  expect(readFileSync(saved(`AIRTABLE_TABLE${before}`, 'new'), 'utf8')).toBe(`AIRTABLE_TABLE${after}`);
});

test('keys, tokens, URLs with a secret path and settings that nobody has judged are secret', () => {
  const byName = SETTING_NAMES.filter((name) => /KEY|SECRET|TOKEN/.test(name));
  const secrets = [...byName, 'NTFY_URL', 'HEARTBEAT_URL', 'FORWARD_URLS', 'A_NEW_SETTING'];
  expect(secrets.filter((name) => !isSecret(name))).toEqual([]);
  expect(['GHOST_URL', 'PORT', 'VARNISH_URLS', 'AIRTABLE_BASE_ID'].filter(isSecret)).toEqual([]);
});
