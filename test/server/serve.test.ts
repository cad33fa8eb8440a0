import { createHmac } from 'node:crypto';
import { cleanUpAfterTests } from '../support/cleanup';
import { request, serve, sleep, until } from '../support/net';
import { postEvent, recorded } from '../support/payloads';
import { startRig } from '../support/rig';
import { SECRET, cli, sign } from '../support/sidecar';

cleanUpAfterTests();

let rig;
beforeAll(async () => void (rig = await startRig()));

test('lists every problem in the settings at once', async () => {
  const { code, stderr } = await cli(['serve'], {
    GHOST_URL: 'example.com',
    PORT: 'eighty',
    CARD_PAGES: 'drop',
  });
  expect(code).toBe(1);
  expect(stderr.match(/(?<=- )[A-Z_]+/g)).toEqual([
    'GHOST_URL',
    'GHOST_WEBHOOK_SECRET',
    'PORT',
    'CARD_PAGES',
  ]);
});

test('a port in use is explained without a stack trace', async () => {
  const { port } = await serve(() => undefined);
  const { code, stderr } = await cli(['serve'], {
    GHOST_URL: 'http://blog.test',
    GHOST_WEBHOOK_SECRET: SECRET,
    VARNISH_URLS: rig.nodes[0].url,
    PORT: port,
  });
  expect([code, stderr]).toEqual([
    1,
    `Error: Cannot listen on 127.0.0.1:${port}: another program has the port. Check HOST and PORT.\n`,
  ]);
});

test('SIGTERM decides a waiting site.changed, and exits with 0', async () => {
  const sidecar = await rig.start();
  await rig.makeStale('/term/');
  await sidecar.deliver({});
  expect(await sidecar.stop()).toBe(0);
  expect((await rig.read('/term/')).text).toBe('/term/ v2');
});

test('the log tells refusals apart, and holds no secret', async () => {
  const sidecar = await rig.start({ GHOST_WEBHOOK_SPARE_SECRETS: 'spare-one, spare-two' });
  const legacy = `sha256=${createHmac('sha256', SECRET).update('{}').digest('hex')}, t=${Date.now()}`;
  const headers = [
    '',
    sign('{}', { secret: 'other' }),
    sign('{}', { time: 5 }),
    legacy,
    sign('{}', { secret: 'spare-two' }),
  ];
  const statuses = [];
  for (const header of headers)
    statuses.push((await sidecar.deliver({}, { headers: { 'x-ghost-signature': header } })).status);
  await sidecar.stop();
  expect(statuses).toEqual([401, 401, 401, 401, 200]);
  expect(sidecar.logs().flatMap(({ refused }) => refused ?? [])).toEqual([
    'missing-header',
    'wrong-secret',
    'clock-skew',
    'old-scheme',
  ]);
  expect(sidecar.child.output).not.toMatch(new RegExp(`${SECRET}|spare-`));
});

test('a 20 MB post is purged, and an event of no use gets a 200', async () => {
  const sidecar = await rig.start();
  await rig.makeStale('/huge/');
  const html = `<p>${'word '.repeat(4e6)}</p>`;
  expect(
    (
      await sidecar.deliver(
        postEvent('huge', { html, plaintext: html, previous: { html: `${html}.`, plaintext: html } }),
      )
    ).status,
  ).toBe(200);
  await rig.fresh('/huge/');
  expect(await sidecar.deliver({ event: 'member.added', member: {} })).toMatchObject({
    status: 200,
    text: '{"status":"ignored"}',
  });
  expect((await request(sidecar.port, '/%zz')).status).toBe(404);
});

test('a replayed action has no second effect', async () => {
  const sidecar = await rig.start();
  const deliveries = [{ event: 'site.changed' }, postEvent('once')].map((payload) => [
    payload,
    { headers: { 'x-ghost-signature': sign(JSON.stringify(payload)) } },
  ]);
  const sendAll = async () => {
    for (const delivery of deliveries) await sidecar.deliver(...delivery);
    await sleep(1100);
  };
  await sendAll();
  await rig.makeStale('/once/');
  await sendAll();
  expect((await rig.read('/once/')).text).toBe('/once/ v1');
});

test.each([
  ['expire', ['v1', 'v2']],
  ['purge', ['v2', 'v2']],
  ['keep', ['v1', 'v1']],
])('CARD_PAGES=%s', async (mode, versions) => {
  const sidecar = await rig.start({ CARD_PAGES: mode });
  const path = `/other-${mode}/`;
  await rig.makeStale(path);
  await sidecar.deliver(postEvent('carded'));
  await sidecar.drained();
  const first = await rig.read(path);
  await sleep(300);
  expect([first.text, (await rig.read(path)).text]).toEqual(versions.map((version) => `${path} ${version}`));
});

test('LISTING_PATHS are purged with the home page', async () => {
  const sidecar = await rig.start({ LISTING_PATHS: '/featured', CARD_PAGES: 'keep' });
  await rig.makeStale('/featured/');
  await sidecar.deliver(postEvent('listed'));
  await rig.fresh('/featured/');
});

test('one action is one log line, its post and the home page are refetched, and the metrics count it', async () => {
  const sidecar = await rig.start();
  const deliveries = recorded(6, 'change-tag');
  rig.origin.seen.length = 0;
  for (const { body } of deliveries) await sidecar.deliver(body);
  await until(() => rig.origin.fetches('/story-14/') && rig.origin.fetches('/'), 'the refetch');
  await sleep(1000);

  expect(sidecar.logs().filter(({ change }) => change)).toMatchObject([
    {
      change: 'post story-14',
      why: 'its tags changed',
      purged: expect.stringContaining('s:gamma'),
      nodes: { [rig.nodes[0].url]: 'purged' },
      ms: expect.any(Number),
    },
  ]);
  const metrics = await sidecar.metrics();
  expect(metrics).toContain(`ghost_sidecar_deliveries_total{outcome="accepted"} ${deliveries.length}\n`);
  expect(metrics).toContain('ghost_sidecar_purge_seconds_count 1\n');
  expect(await sidecar.health()).toMatchObject({
    status: 'ok',
    lastDeliveryAt: expect.any(String),
    nodes: [{ vcl: 'xkey' }],
  });
});
