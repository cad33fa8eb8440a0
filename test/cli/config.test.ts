// The config command with no service. test/system/later.test.ts has it under systemd.
// "hunter2" stands for a secret, which no output may repeat.
import { chmodSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SETTINGS } from '../../src/settings/config';
import { startChild } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { MAIN, cli } from '../support/sidecar';

cleanUpAfterTests();

function siteWith(content) {
  const cwd = tempDir();
  const file = join(cwd, '.env');
  writeFileSync(file, content);
  return {
    cwd,
    file,
    text: () => readFileSync(file, 'utf8'),
    config: (args, env = {}) => cli(['config', ...args], env, { cwd }),
  };
}

test('it lists every setting with its source, and masks secrets and bad values', async () => {
  const site = siteWith(
    'PORT=1\nAPI_TOKEN=hunter2\nNTFY_URL=https://ntfy.test/hunter2\nGHOST_URL=https://me:hunter2@blog.test\n',
  );
  const { code, stdout, output } = await site.config([], { HOST: '::1' });
  const lines = stdout.trim().split('\n');
  expect([code, lines.map((line) => line.split('=')[0])]).toEqual([0, Object.keys(SETTINGS)]);
  expect(lines).toEqual(
    expect.arrayContaining([
      'PORT=1',
      'HOST=::1  # from the environment',
      'WATCH_RATE=1  # the default',
      'NTFY_TOKEN=  # not set',
      'API_TOKEN=********',
      'GHOST_URL=********  # GHOST_URL must not hold a user name or password.',
    ]),
  );
  expect(output).not.toContain('hunter2');
  expect((await site.config(['port'])).output).toBe('PORT=1\n');
});

test('it mends a line and unsets it, keeps the rest and the mode, and says what to restart', async () => {
  const site = siteWith('# mine\r\nWATCH_RATE=fast # why\r\nOTHER=a$b\r\n');
  chmodSync(site.file, 0o640);
  expect(await site.config(['WATCH_RATE', '2'], { WATCH_RATE: '3' })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Restart "ghost-sidecar serve"'),
    stderr: expect.stringContaining('in the environment too'),
  });
  expect(site.text()).toBe('# mine\r\nWATCH_RATE=2 # why\r\nOTHER=a$b\r\n');
  for (const name of ['WATCH_RATE', 'PORT']) expect((await site.config([name, '--unset'])).code).toBe(0);
  expect([site.text(), statSync(site.file).mode & 0o777]).toEqual([
    '# mine\r\nWATCH_RATE= # why\r\nOTHER=a$b\r\n',
    0o640,
  ]);
  expect((await site.config(['WATCH_RATE'])).stdout).toBe('WATCH_RATE=1  # the default\n');
});

test('a secret is read from standard input', async () => {
  const site = siteWith('');
  const child = startChild(process.execPath, [MAIN, 'config', 'API_TOKEN', '-'], { cwd: site.cwd });
  child.process.stdin.end('\uFEFFhunter2#$\r\n');
  expect([await child.exit, site.text()]).toEqual([0, "API_TOKEN='hunter2#$'\n"]);
  expect(child.output).not.toContain('hunter2');
});

test.each([
  [['WATCH_RATE', 'fast'], /must be a number from 0 to 50/],
  [['VARNISH_URL', 'hunter2'], /Did you mean VARNISH_URLS/],
  [['API_TOKEN=hunter2'], /Put a space/],
  [['API_TOKEN', ''], /empty.*--unset/],
  [['API_TOKEN', '-'], /empty/],
  [['API_TOKEN', 'hunter2', '--unset'], /and no value/],
  [['GHOST_WEBHOOK_SECRET', 'hunter2\nPORT=1'], /one line/],
])('%j is refused, and changes nothing', async (args, message) => {
  const site = siteWith('API_TOKEN=old\n');
  const { code, output } = await site.config(args);
  expect([code, output, site.text()]).toEqual([1, expect.stringMatching(message), 'API_TOKEN=old\n']);
  expect(output).not.toContain('hunter2');
});

test('with only an environment, as in a container, it says what to do and makes no file', async () => {
  const cwd = tempDir();
  const { code, stderr } = await cli(
    ['config', 'WATCH_RATE', '2'],
    { GHOST_URL: 'http://blog.test' },
    { cwd },
  );
  expect([code, stderr, readdirSync(cwd)]).toEqual([1, expect.stringContaining('docker compose up -d'), []]);
});
