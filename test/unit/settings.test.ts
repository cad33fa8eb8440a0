// How settings are read, checked and saved. "hunter2" stands for a secret, which no message may repeat.
import { chmodSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SETTINGS, loadConfig } from '../../src/settings/config';
import { saveSetting } from '../../src/settings/save-setting';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';

cleanUpAfterTests();

function fileWith(content) {
  const file = join(tempDir(), '.env');
  writeFileSync(file, content);
  return file;
}
const load = (content, env = {}) => loadConfig([], { file: fileWith(content), env });

const CLEAN = 'GHOST_URL=https://example.com\nGHOST_WEBHOOK_SECRET=s3cret\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
/** The settings of CLEAN, as various editors and people save them. */
const VARIANTS = {
  'a BOM': `\uFEFF${CLEAN}`,
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  'UTF-16': utf16(`\uFEFF${CLEAN}`),
  'UTF-16 without a BOM': utf16(CLEAN),
  'big-endian UTF-16': utf16(`\uFEFF${CLEAN}`).swap16(),
  'a Latin-1 comment': Buffer.from(`# caf\xe9\n${CLEAN}`, 'latin1'),
  'quotes, export, spaces and comments': `export GHOST_URL = "https://example.com" # the site\n  GHOST_WEBHOOK_SECRET='s3cret'  `,
  "another program's lines": `DB_PASSWORD=a$b#c\n${CLEAN}`,
};

test.each(Object.entries(VARIANTS))(
  'a file with %s is read, and keeps its bytes when a setting is added',
  (_, content) => {
    const file = fileWith(content);
    saveSetting(file, 'API_TOKEN', 'added');
    const { GHOST_URL, GHOST_WEBHOOK_SECRET, API_TOKEN } = loadConfig([], { file, env: {} });
    expect([GHOST_URL.href, GHOST_WEBHOOK_SECRET, API_TOKEN]).toEqual([
      'https://example.com/',
      's3cret',
      'added',
    ]);
    expect(readFileSync(file).indexOf(Buffer.from(content))).toBe(0);
  },
);

test('an empty setting is filled in where it stands, and the mode stays', () => {
  const file = fileWith('#API_TOKEN=\r\nexport API_TOKEN="" # mine\r\nPORT=1\r\n');
  chmodSync(file, 0o640);
  saveSetting(file, 'API_TOKEN', 'added');
  expect(readFileSync(file, 'utf8')).toMatch(/^#API_TOKEN=\r\nexport API_TOKEN=added +# mine\r\nPORT=1\r\n$/);
  expect(statSync(file).mode & 0o777).toBe(0o640);
});

test.each([
  ['https://Example.com/blog', 'https://example.com/blog/'],
  ['https://example.com//', 'https://example.com/'],
  ['https://example.com/ghost/', 'https://example.com/'],
  ['https://example.com/blog/ghost/#/dashboard', 'https://example.com/blog/'],
  ['https://example.com/ghost/api/admin', 'https://example.com/'],
  ['https://example.com/ghost-stories', 'https://example.com/ghost-stories/'],
])('GHOST_URL=%s is read as %s', (typed, href) =>
  expect(load(`GHOST_URL=${typed}`).GHOST_URL.href).toBe(href),
);

test('VARNISH_URLS needs no scheme, and a secret in single quotes is taken as it is', () => {
  expect(load(`VARNISH_URLS=a:1/, http://a:1,dns+b:2,\nGHOST_WEBHOOK_SECRET='a#b$c"d\\n'`)).toMatchObject({
    VARNISH_URLS: ['http://a:1', 'dns+http://b:2'],
    GHOST_WEBHOOK_SECRET: 'a#b$c"d\\n',
  });
});

test.each([
  ['GHOST_URL=example.com', /GHOST_URL has no scheme/],
  ['GHOST_URL=https://me:hunter2@example.com', /user name or password/],
  ['GHOST_WEBHOOK_SECRET=hunter2#more', /Line 1.*holds #.*single quotes/],
  ['GHOST_WEBHOOK_SECRET=#hunter2', /holds #/],
  ['GHOST_WEBHOOK_SECRET=hunter2$HOME', /holds \$/],
  ['GHOST_WEBHOOK_SECRET="hunter2$HOME"', /holds \$/],
  ['GHOST_WEBHOOK_SECRET="hunter2', /holds "/],
  ['GHOST_WEBHOOK_SECRET=“hunter2”', /curly quotes/],
  [Buffer.from('GHOST_WEBHOOK_SECRET=hunter2\xe9', 'latin1'), /not UTF-8/],
  ['\nghost_webhook_secret=hunter2', /Line 2.*GHOST_WEBHOOK_SECRET=value/],
  [`GHOST_ADMIN_API_KEY=${'a'.repeat(26)}`, /Content API key/],
  ['NTFY_URL=https://ntfy.sh/hunter2!', /must end in a topic/],
  ['PORT=3,000', /whole number/],
])('%s is refused by its cause, without repeating a secret', (content, cause) => {
  expect(() => load(content)).toThrow(cause);
  expect(() => load(content)).not.toThrow(/hunter2/);
});

test('a bad value is named with its file and the line that counts, unless the environment gives it', () => {
  const file = fileWith('WATCH_RATE=1\r\n# WATCH_RATE=2\r\nexport WATCH_RATE=fast\r\n');
  expect(() => loadConfig([], { file, env: {} })).toThrow(`- Line 3 of ${file}: WATCH_RATE must be a number`);
  expect(() => loadConfig([], { file, env: { WATCH_RATE: 'slow' } })).toThrow('- WATCH_RATE must be');
});

test('the environment wins, and quotes that Docker kept are named', () => {
  expect(load('PORT=1', { PORT: '2' }).PORT).toBe(2);
  expect(() => load('', { GHOST_WEBHOOK_SECRET: '"quoted"' })).toThrow(/--env-file/);
});

test('.env.example explains every setting, and shows its default', () => {
  const text = readFileSync(join(ROOT, '.env.example'), 'utf8');
  const shown = [...text.matchAll(/^# .*\n#?([A-Z_]+)=(.*)$/gm)].map(([, name, value]) => [name, value]);
  expect(shown.sort()).toEqual(
    Object.entries(SETTINGS)
      .map(([name, { fallback }]) => [name, fallback ?? ''])
      .sort(),
  );
  expect(load(text).PORT).toBe(3000);
});

test('.env.example gives the range of every number', () => {
  const text = readFileSync(join(ROOT, '.env.example'), 'utf8');
  const numeric = Object.entries(SETTINGS).filter(([, { fallback }]) => /^\d+$/.test(fallback));
  for (const [name, { parser }] of numeric) {
    // The comment above the setting must end in its range.
    const textAbove = text.slice(0, text.indexOf(`#${name}=`));
    const range = /([\d.]+ to \d+)\.\n$/.exec(textAbove)?.[1];
    expect(() => parser('x')).toThrow(`from ${range}.`);
  }
});

function warningsOf(content) {
  const warnings = [];
  loadConfig([], { file: fileWith(content), env: {}, warn: (message) => warnings.push(message) });
  return warnings;
}

test.each([
  ['VARNISH_URL', 'VARNISH_URLS'],
  ['VARNSIH_URLS', 'VARNISH_URLS'],
  ['GHOST_ADMIN_KEY', 'GHOST_ADMIN_API_KEY'],
  ['AIRTABLE_BASE', 'AIRTABLE_BASE_ID'],
  ['AIRTABLE_TABLE_NAME', 'AIRTABLE_TABLE'],
])('%s gets a warning that offers %s', (name, meant) => {
  expect(warningsOf(`${name}=hunter2`)).toEqual([
    expect.stringMatching(
      `^Line 1 of \\S+: ${name} is no setting, and is ignored. Did you mean ${meant}\\?$`,
    ),
  ]);
});

test("other programs' settings and real comments get no warning", () => {
  const others = [
    'DOMAIN',
    'HOME',
    'PORTS',
    'APP_TOKEN',
    'MYSQL_PASSWORD',
    'GHOST_VERSION',
    'GHOST_PORT',
    'GHOST_UID',
    'GHOST_CONTENT_API_KEY',
    'VARNISH_SIZE',
    'LOG_FILE',
  ];
  const content = `${others.map((name) => `${name}=1\n`).join('')}PORT=1 #mine\nAIRTABLE_TABLE=Sign-ups # the table`;
  expect(warningsOf(content)).toEqual([]);
  expect(load(content).AIRTABLE_TABLE).toBe('Sign-ups');
});

test('a name with a # or an apostrophe gets advice that works, and the # stops only the Airtable commands', () => {
  const forAirtable = (content) =>
    loadConfig(['AIRTABLE_TABLE'], { file: fileWith(content), env: {} }).AIRTABLE_TABLE;
  expect(() => forAirtable('AIRTABLE_TABLE=Sign-ups #2')).toThrow("write AIRTABLE_TABLE='Sign-ups #2'");
  expect(warningsOf('AIRTABLE_TABLE=Sign-ups #2')).toHaveLength(1);
  expect(() => forAirtable("AIRTABLE_TABLE=Bob's list")).toThrow('double quotes');
  expect(["AIRTABLE_TABLE='Sign-ups #2'", `AIRTABLE_TABLE="Bob's list"`].map(forAirtable)).toEqual([
    'Sign-ups #2',
    "Bob's list",
  ]);
});

test('a setting can be replaced where it stands', () => {
  const file = fileWith('PORT="1" # mine\nHOST=a\n');
  for (const value of ['2', '3', '3']) saveSetting(file, 'PORT', value, { replace: true });
  expect(readFileSync(file, 'utf8')).toMatch(/^PORT=3 +# mine\nHOST=a\n$/);
});
