// The commands of docs/docker.md, as they are written there. In each stack a test goes on from the one before.
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { request, until } from '../support/net';
import {
  addressOf,
  attempt,
  cloneCommand,
  commandsUnder,
  environmentOf,
  inspect,
  makeRepository,
  sh,
} from './operator';
import {
  GHOST_SETTINGS,
  PATIENCE_MS,
  SITE,
  expectEditsToShow,
  ghostIsUp,
  read,
  setUpGhost,
  stored,
} from './site';

jest.setTimeout(900_000);
cleanUpAfterTests();

const SIDECAR = 'docker compose exec sidecar ghost-sidecar';
const MORE_SETTINGS = {
  WATCH_RATE: '0',
  API_TOKEN: 'secret-of-the-api',
  CARD_PAGES: 'purge',
  AIRTABLE_TABLE: 'Sign-ups',
};
const asLines = (settings) =>
  Object.entries(settings)
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');

// jest reports only at the end of the file, which is many minutes away.
beforeEach(() => {
  process.stderr.write(`  ${expect.getState().currentTestName}\n`);
});

let repository;
beforeAll(async () => {
  repository = await makeRepository();
});

/** An upgrade leaves the earlier network behind, and both stacks' earlier files have the same subnet. */
const clearServer = () => sh('/', 'podman rm --all --force --time 0 && podman network prune --force');

/** doctor has exited with 0 by then. Its one warning is of the watch, which these tests turn off. */
function expectSoundReport(output) {
  expect(output).toMatch(/^ok +webhook target: .*https:..blog.internal.webhook/m);
  expect(output).toMatch(/^ok +front door/m);
  expect(output.match(/^(WARN|FAIL) (?! *settings: .*WATCH_RATE).*/gm)).toBeNull();
}

async function untilSound(folder) {
  let report;
  const isSound = async () => {
    report = await attempt(folder, `${SIDECAR} doctor`);
    return report.code === 0;
  };
  await until(isSound, () => `doctor to pass:\n${report.output}`, PATIENCE_MS / 2);
}

/** The tests that hold for both stacks, once the stack is up with the watch off. */
function testRunningStack(stack, services) {
  test('a post is published, edited and deleted', () => expectEditsToShow(stack.key));

  test('commands work by exec and by run, and the status page opens where status says, on loopback only', async () => {
    const output = await sh(stack.folder, commandsUnder('Commands')[0]);
    expectSoundReport(output);
    const { hostname, port, pathname } = new URL(/In a browser: (\S+)/.exec(output)[1]);
    expect([hostname, port]).toEqual(['127.0.0.1', stack.statusPort]);
    expect((await request(port, pathname)).text).toContain('blog.internal');
    await expect(request(port, pathname, { host: 'blog.internal' })).rejects.toThrow('ECONNREFUSED');
  });

  test('nobody purges without the token', async () => {
    const host = await addressOf(stack.folder, 'varnish');
    const answer = await request(6081, '/', { host, method: 'PURGE', headers: { connection: 'keep-alive' } });
    expect([answer.status, answer.text]).toEqual([403, expect.stringContaining('token')]);
  });

  test('with Ghost stopped, doctor does not wait, and gives advice for Compose', async () => {
    await sh(stack.folder, 'docker compose stop ghost');
    const doctor = await attempt(stack.folder, `${SIDECAR} doctor`);
    await sh(stack.folder, 'docker compose start ghost');
    expect(doctor.code).toBe(1);
    expect(doctor.output).toContain('docker compose ps');
    expect(doctor.output).not.toMatch(/Waiting for Ghost|ghost ls|sudo|nginx|systemctl/);
  });

  test.each(services)('edits show after %s is recreated', async (service) => {
    await untilSound(stack.folder);
    const file = '/public/ghost.min.css';
    await stored(file);
    const before = await addressOf(stack.folder, service);
    await sh(stack.folder, `docker compose up -d --force-recreate --no-deps ${service}`);
    // podman gives each new container the next address, which is the case that Varnish must follow.
    expect(await addressOf(stack.folder, service)).not.toBe(before);
    await untilSound(stack.folder);
    if (service === 'ghost') expect((await read(file)).cache).toBe('HIT');
    await expectEditsToShow(stack.key);
  });
}

describe('a stack of its own', () => {
  const stack = { statusPort: '3000' };

  function addMailSettings() {
    const file = join(stack.folder, 'compose.yaml');
    const lines = Object.entries(GHOST_SETTINGS).map(([name, value]) => `      ${name}: '${value}'\n`);
    writeFileSync(file, readFileSync(file, 'utf8').replace(/# Add mail__.*\n/, `$&${lines.join('')}`));
  }

  beforeAll(async () => {
    const parent = tempDir();
    stack.folder = join(parent, 'own');
    await sh(parent, cloneCommand(repository, 'own'));
    addMailSettings();
    const tls = 'tls /run/certificate/site.pem /run/certificate/key.pem';
    writeFileSync(join(parent, 'Caddyfile'), `blog.internal {\n${tls}\nreverse_proxy 127.0.0.1:6081\n}\n`);
    await sh(parent, 'podman run -d --name proxy --network host -v ./Caddyfile:/etc/caddy/Caddyfile caddy:2');
  });
  afterAll(clearServer);

  test("the manual's commands start it, and doctor finds nothing amiss", async () => {
    await sh(stack.folder, commandsUnder('Start it')[0]);
    stack.key = await setUpGhost();
    appendFileSync(join(stack.folder, '.env'), asLines(MORE_SETTINGS));
    expectSoundReport(await sh(stack.folder, commandsUnder('Start it', stack.key)[1]));
  });

  test("every setting arrives, and neither Ghost nor the sidecar has the other's secrets", async () => {
    const sidecar = await environmentOf(stack.folder, 'sidecar');
    const ghost = await environmentOf(stack.folder, 'ghost');
    expect(sidecar).toMatchObject(MORE_SETTINGS);
    expect(Object.values(sidecar)).not.toContain(ghost.database__connection__password);
    for (const name of ['API_TOKEN', 'VARNISH_PURGE_TOKEN'])
      expect(Object.values(ghost)).not.toContain(sidecar[name]);
  });

  test("setup refuses the service's name as a target, and names the one that works", async () => {
    expect(
      await attempt(stack.folder, `${SIDECAR} setup --target http://sidecar:3000/webhook`),
    ).toMatchObject({
      code: 1,
      output: expect.stringContaining(`setup --target ${SITE}/webhook`),
    });
  });

  testRunningStack(stack, ['ghost', 'sidecar', 'varnish', 'db']);

  test('an upgrade from the file with fixed addresses keeps the site, the state and the mail settings', async () => {
    await sh(stack.folder, 'docker compose down && git reset -q --hard HEAD~');
    addMailSettings();
    await sh(stack.folder, 'docker compose up -d');
    await ghostIsUp();
    // What the earlier manual had setup do, and which setup refuses.
    const registerAtBareName = `
      const config = require('./dist/settings/config').loadConfig([]);
      const admin = require('./dist/ghost/admin-for').adminFor(config);
      const facts = require('./dist/state/facts').Facts.open('/data');
      const { registerWebhooks, neededEvents } = require('./dist/setup/webhooks');
      Array.fromAsync(registerWebhooks(admin, facts, neededEvents(6), 'http://sidecar:3000/webhook', config.GHOST_WEBHOOK_SECRET));`;
    await sh(stack.folder, `docker compose exec sidecar node -e "${registerAtBareName}"`);

    const output = await sh(stack.folder, commandsUnder('Upgrade the stack')[0]);
    expect(output.match(/^ +updated/gm)).toHaveLength(7);
    expectSoundReport(output);
    expect(await environmentOf(stack.folder, 'ghost')).toMatchObject(GHOST_SETTINGS);
    await expectEditsToShow(stack.key);
  });

  test('it stops, and keeps its volumes', async () => {
    await sh(stack.folder, commandsUnder('Stop it')[0]);
    expect(await sh(stack.folder, 'docker compose ps --all --quiet')).toBe('');
    const volumes = await sh(stack.folder, 'podman volume ls --quiet');
    expect(volumes.split('\n')).toEqual(expect.arrayContaining(['own_db', 'own_ghost', 'own_state']));
  });

  test('the image alone is healthy, and stops cleanly', async () => {
    await sh(stack.folder, commandsUnder('The image alone')[0]);
    const isHealthy = async () => (await attempt('/', 'podman healthcheck run ghost-sidecar')).code === 0;
    await until(isHealthy, 'the health check', 60_000);
    expect((await request(3000, '/healthz')).status).toBe(200);
    const stop = 'podman stop --time 60 ghost-sidecar >/dev/null && podman wait ghost-sidecar';
    expect((await attempt('/', stop)).stdout).toBe('0\n');
  });
});

describe("Ghost's official stack", () => {
  const stack = { statusPort: '3900' };
  const PASSWORDS = { DATABASE_PASSWORD: 'secret-of-the-database', DATABASE_ROOT_PASSWORD: 'secret-of-root' };
  const write = (file, settings) => writeFileSync(join(stack.folder, file), asLines(settings));
  const append = (file, settings) => appendFileSync(join(stack.folder, file), asLines(settings));

  beforeAll(async () => {
    stack.folder = join(tempDir(), 'official');
    cpSync(join(__dirname, 'official-stack'), stack.folder, { recursive: true });
    mkdirSync(join(stack.folder, 'caddy/snippets'));
    write('.env', {
      DOMAIN: 'blog.internal',
      SIDECAR_PORT: stack.statusPort,
      ...PASSWORDS,
      ...GHOST_SETTINGS,
    });
    await sh(stack.folder, `${cloneCommand(repository, 'ghost-sidecar')} && docker compose up -d`);
    stack.key = await setUpGhost();
  });
  afterAll(clearServer);

  test("the manual's steps add the cache, although they restart Ghost just before setup", async () => {
    const [copyFiles, editCaddyfile, , start] = commandsUnder('Add it', stack.key);
    await sh(stack.folder, copyFiles + editCaddyfile);
    append('sidecar.env', MORE_SETTINGS);
    append('.env', { LOG_LEVEL: 'debug' });
    expectSoundReport(await sh(stack.folder, start));
  });

  test("settings arrive from both files, and neither Ghost nor the sidecar has the other's secrets", async () => {
    const sidecar = await environmentOf(stack.folder, 'sidecar');
    const ghost = await environmentOf(stack.folder, 'ghost');
    expect(sidecar).toMatchObject({ ...MORE_SETTINGS, LOG_LEVEL: 'debug' });
    expect(Object.values(sidecar).filter((value) => value.startsWith('secret-of'))).toEqual([
      MORE_SETTINGS.API_TOKEN,
    ]);
    for (const name of ['API_TOKEN', 'VARNISH_PURGE_TOKEN', 'GHOST_ADMIN_API_KEY', 'GHOST_WEBHOOK_SECRET']) {
      expect(Object.values(ghost)).not.toContain(sidecar[name]);
    }
  });

  testRunningStack(stack, ['ghost', 'sidecar', 'varnish', 'caddy', 'db']);

  test('an upgrade from the override with fixed addresses keeps the state, with every setting in .env', async () => {
    await sh(
      stack.folder,
      `docker compose down
      cat sidecar.env >> .env && rm sidecar.env
      git -C ghost-sidecar reset -q --hard HEAD~
      cp ghost-sidecar/compose/compose.override.yml .
      docker compose up -d`,
    );
    await ghostIsUp();
    expect((await inspect(stack.folder, 'sidecar')).NetworkSettings.Networks).toHaveProperty(
      'official_cache',
    );

    const output = await sh(stack.folder, commandsUnder('Upgrade it')[0]);
    expect(output.match(/^ +unchanged/gm)).toHaveLength(7);
    expectSoundReport(output);
    await expectEditsToShow(stack.key);
  });

  test('it is removed, and the site stays up', async () => {
    const output = await sh(stack.folder, commandsUnder('Remove it')[0]);
    expect(output.match(/^ +removed/gm)).toHaveLength(7);
    await ghostIsUp();
    expect(await read('/')).toMatchObject({ status: 200, cache: undefined });
    expect(await sh(stack.folder, 'podman ps --all --format {{.Names}}')).not.toMatch(/varnish|sidecar/);
  });

  test("the manual's steps work in the next layout, with the admin on a host of its own", async () => {
    const admin = 'https://admin.blog.internal';
    await sh(stack.folder, 'docker compose down');
    rmSync(join(stack.folder, 'caddy'), { recursive: true });
    cpSync(join(__dirname, 'next-layout'), stack.folder, { recursive: true });
    mkdirSync(join(stack.folder, 'caddy/snippets'));
    write('.env', {
      COMPOSE_PROJECT_NAME: 'official',
      COMPOSE_PROFILES: 'production',
      URL: SITE,
      ADMIN_URL: admin,
      ...PASSWORDS,
    });
    write('ghost.env', GHOST_SETTINGS);
    await sh(stack.folder, 'docker compose up -d');

    const [copyFiles, , editSiteFile, start] = commandsUnder('Add it', stack.key);
    await sh(stack.folder, copyFiles + editSiteFile);
    append('sidecar.env', MORE_SETTINGS);
    expectSoundReport(await sh(stack.folder, start));
    await expectEditsToShow(stack.key, admin);
    await sh(stack.folder, 'docker compose down');
  });
});
