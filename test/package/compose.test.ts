// What can be told of the Compose files without a container engine. scripts/test-containers runs them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { run } from '../support/child';
import { CACHE, ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { request } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { THIRD_RELEASE } from '../support/varnish';

cleanUpAfterTests();

const FILES = ['compose.yaml', 'compose/compose.override.yml'];
const VINYL_9 = join(CACHE, 'varnish-vinyl-9/varnishd');
const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const onLoopback = read('compose/site.vcl').replace(/\.host = "(ghost|sidecar)"/g, '.host = "127.0.0.1"');

/** The arguments of varnishd in a Compose file, which follow the first option. */
function argumentsIn(text) {
  const words = load(text)
    .services.varnish.command.replace('/etc/varnish/site', join(ROOT, 'varnish'))
    .split(' ');
  return words.slice(words.indexOf('-a'));
}

const compile = (args) => run(VINYL_9, ['-j', 'none', '-C', '-n', tempDir(), ...args]);

test.each(FILES)('the VCL compiles with the arguments in %s', async (file) => {
  const vcl = join(tempDir(), 'site.vcl');
  writeFileSync(vcl, onLoopback);
  expect((await compile([...argumentsIn(read(file)), '-f', vcl])).code).toBe(0);
});

test("an operator's copy of an earlier override still finds a VCL that compiles", async () => {
  const override = readFileSync(join(THIRD_RELEASE, '../compose/compose.override.yml'), 'utf8');
  expect((await compile(argumentsIn(override))).code).toBe(0);
});

test.each(FILES)(
  '%s passes all of .env to the sidecar, fixes no address, and publishes on loopback only',
  (file) => {
    const { services } = load(read(file));
    expect(services.sidecar.env_file).toContain('.env');
    expect(read(file)).not.toContain('ipv4_address');
    const published = Object.values(services).flatMap(({ ports = [] }) => ports);
    expect(published).toContain('127.0.0.1:${SIDECAR_PORT:-3000}:3000');
    expect(published.filter((port) => !port.startsWith('127.0.0.1:'))).toEqual([]);
  },
);

test("the override demands no variable of Ghost's stack", () => {
  expect(new Set(read('compose/compose.override.yml').match(/(?<=\$\{)\w+(?=:?[?}])/g))).toEqual(
    new Set(['VARNISH_PURGE_TOKEN']),
  );
});

test('compose.yaml is valid, and demands the token', async () => {
  const folder = tempDir();
  writeFileSync(join(folder, 'compose.yaml'), read('compose.yaml'));
  const config = (lines) => {
    writeFileSync(
      join(folder, '.env'),
      `GHOST_URL=https://example.com\nGHOST_WEBHOOK_SECRET=s\nMYSQL_PASSWORD=p\n${lines}`,
    );
    return run('docker-compose', ['-f', 'compose.yaml', 'config'], { cwd: folder });
  };
  expect((await config('')).output).toContain('Set VARNISH_PURGE_TOKEN');
  const { code, stdout } = await config('VARNISH_PURGE_TOKEN=t\nAPI_TOKEN=later\n');
  expect(code).toBe(0);
  expect(load(stdout).services.sidecar.environment).toMatchObject({ API_TOKEN: 'later', MYSQL_PASSWORD: '' });
});

test('on the release that both files name, the VCL takes a purge with the token, and no other', async () => {
  const token = { VARNISH_PURGE_TOKEN: 't' };
  const storage = ['pages=malloc,16m', 'files=malloc,16m'];
  const rig = await startRig({ release: 'vinyl-9', vcl: onLoopback, storage, env: token });
  const release = /Vinyl-Cache\/([\d.]+)/.exec((await rig.read('/')).headers.via)[1];
  expect(FILES.map((file) => load(read(file)).services.varnish.image)).toEqual(
    Array(2).fill(`varnish:${release}`),
  );

  await rig.makeStale('/composed/');
  const answer = await request(rig.nodes[0].port, '/', {
    method: 'PURGE',
    headers: { connection: 'keep-alive' },
  });
  expect([answer.status, answer.text]).toEqual([403, expect.stringContaining('token')]);
  await (await rig.start(token)).deliver(postEvent('composed'));
  await rig.fresh('/composed/');
});
