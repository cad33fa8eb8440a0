// CDNs and forwards with the real process and real varnishd. test/simulation/downstream.test.ts has the timing.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import { verifyGhostWebhook } from '../../src/index';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { fakeBunny, fakeCloudflare, serveFake } from '../support/fake-cdns';
import { freePort, request, serve, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { SECRET, cli } from '../support/sidecar';

cleanUpAfterTests();

const PATIENCE = 60_000;

/** A site whose address is that of its Varnish. */
async function startSite() {
  const rig = await startRig();
  const { port } = rig.nodes[0];
  const url = `http://127.0.0.1:${port}/`;
  return {
    ...rig,
    port,
    url,
    read: (path) => request(port, path, { headers: { 'x-forwarded-proto': 'http' } }),
    start: (env) => rig.start({ GHOST_URL: url, PURGE_REPEAT_SECONDS: '4', ...env }),
  };
}

/** A receiver built on the exported middleware. Each of `calls` has the body, and what `onCall` gave. */
async function startReceiver(onCall = () => undefined) {
  const calls = [];
  const app = express().post(
    '/hush',
    verifyGhostWebhook({ secret: 'hush-secret' }),
    async ({ body }, response) => {
      calls.push({ body, result: await onCall() });
      response.sendStatus(204);
    },
  );
  const { url } = await serve(app);
  return {
    calls,
    called: () => until(() => calls.length > 0, 'a forwarded webhook', PATIENCE),
    env: { FORWARD_URLS: `${url}/hush`, FORWARD_SECRET: 'hush-secret' },
  };
}

async function doctor(env) {
  const { checks } = JSON.parse((await cli(['doctor', '--json'], env)).stdout);
  return Object.fromEntries(checks.map(({ check, status, message }) => [check, `${status}: ${message}`]));
}

test.concurrent('a receiver that reads an expired page when it is called gets the new one', async () => {
  const site = await startSite();
  const receiver = await startReceiver(async () => (await site.read('/other/')).text);
  const cloudflare = fakeCloudflare();
  const bunny = fakeBunny();
  const sidecar = await site.start({
    ...receiver.env,
    ...(await serveFake(cloudflare)),
    ...(await serveFake(bunny)),
  });
  await site.read('/other/');
  site.origin.edit('/other/');
  await sidecar.deliver(postEvent('one', { url: `${site.url}one/` }));
  await sidecar.drained();
  const peek = await request(site.port, '/other/', {
    headers: { 'x-forwarded-proto': 'http', 'cache-control': 'only-if-cached' },
  });
  expect(peek.headers['x-not-cached']).toContain('expired');

  await receiver.called();
  expect(receiver.calls).toEqual([
    {
      body: { event: 'ghost-sidecar.changed', site: site.url, changedAt: expect.any(String), fresh: true },
      result: '/other/ v2',
    },
  ]);
  await until(async () => (await sidecar.health()).downstream.every(({ waiting }) => !waiting), 'all calls');
  expect(cloudflare.purges).toMatchObject([{ hosts: ['127.0.0.1'] }]);
  expect(bunny.purges).toHaveLength(1);
});

test.concurrent("the purge command's call outlives a kill -9, and it fails with no server", async () => {
  const site = await startSite();
  const receiver = await startReceiver();
  const sidecar = await site.start(receiver.env);
  // The command ends only once the server has written the call down.
  expect(await cli(['purge', '--all'], sidecar.env)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('the server tells: forward 1'),
  });
  await sidecar.stop('SIGKILL');
  receiver.calls.length = 0;
  expect(await cli(['purge', '--all'], sidecar.env)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('purged the whole site'),
    stderr: expect.stringMatching(/Not told of this purge: forward 1.*Start the server/),
  });
  await site.start(sidecar.env);
  await receiver.called();
});

test.concurrent('verify --fix asks for a call only if it has purged', async () => {
  const site = await startSite();
  const { env } = await site.start((await startReceiver()).env);
  await site.read('/page/');
  const verify = async () => (await cli(['verify', '/page/', '--fix'], env)).stderr;
  expect(await verify()).not.toContain('forward 1');
  site.origin.routes['/page/'] = (_, response) => response.writeHead(404).end();
  expect(await verify()).toContain('the server tells: forward 1');
});

test.concurrent("a forward to the sidecar's own webhook is ignored there", async () => {
  const site = await startSite();
  const PORT = await freePort();
  const sidecar = await site.start({
    PORT,
    FORWARD_URLS: `http://127.0.0.1:${PORT}/webhook?event=site.changed`,
    FORWARD_SECRET: SECRET,
  });
  await sidecar.deliver(postEvent('one'));
  await sidecar.logged(/told downstream/, PATIENCE);
  expect(await sidecar.metrics()).toContain('deliveries_total{outcome="ignored"} 1');
  expect(await sidecar.health()).toMatchObject({ busy: false, downstream: [{ waiting: false }] });
});

test.concurrent('failing targets show in status and doctor, with no secret', async () => {
  const site = await startSite();
  const receiver = await startReceiver();
  const sidecar = await site.start({
    ...receiver.env,
    ...(await serveFake(fakeCloudflare())),
    ...(await serveFake(fakeBunny())),
    FORWARD_SECRET: 'hush-wrong',
    CLOUDFLARE_API_TOKEN: 'hush-wrong',
    BUNNY_API_KEY: '',
    LOG_LEVEL: 'trace',
  });
  await sidecar.deliver(postEvent('one'));
  await until(
    async () => (await sidecar.health()).downstream.every(({ error }) => error),
    'errors',
    PATIENCE,
  );

  const { code, stdout } = await cli(['status'], sidecar.env);
  expect(code).toBe(1);
  expect(stdout).toMatch(/BUNNY_PULL_ZONE_ID needs BUNNY_API_KEY/);
  expect(stdout).toMatch(/Calls to forward 1 fail.*401.*FORWARD_SECRET/);
  expect(stdout).toMatch(/Calls to cloudflare fail.*401.*10000.*CLOUDFLARE_API_TOKEN/);
  const findings = await doctor(sidecar.env);
  expect(findings).toMatchObject({
    'forward 1': expect.stringMatching(/^fail: The last call failed/),
    cloudflare: expect.stringMatching(/^fail: .*CLOUDFLARE_API_TOKEN/),
    bunny: expect.stringMatching(/^fail: .*needs BUNNY_API_KEY/),
  });
  const shown = [stdout, findings, sidecar.child.output, await sidecar.metrics(), await sidecar.health()];
  expect(JSON.stringify(shown)).not.toContain('hush');
});

/** A web server before Varnish on 127.0.0.1, and on 127.0.0.2 a Cloudflare edge before that, which stores every page. */
async function startEdge(varnishPort) {
  const edge = { passesMembers: true };
  const fetchPage = ({ url, headers }) =>
    request(varnishPort, url, { headers: { ...headers, 'x-forwarded-proto': 'http' } });
  const send = (response, { status, headers, bytes }) => response.writeHead(status, headers).end(bytes);
  const { port } = await serve(async (incoming, response) => send(response, await fetchPage(incoming)));

  const stored = new Map();
  const answer = async (incoming, response) => {
    const isPassed = edge.passesMembers && incoming.headers.cookie?.includes('ghost-');
    const copy = isPassed ? undefined : stored.get(incoming.url);
    const page = copy ?? (await fetchPage(incoming));
    if (!isPassed) stored.set(incoming.url, page);
    send(response.setHeader('cf-cache-status', copy ? 'HIT' : 'MISS'), page);
  };
  return Object.assign(edge, await serve(answer, port, '127.0.0.2'));
}

test.concurrent('doctor checks the credentials without emptying a CDN, and what the CDN stores', async () => {
  const site = await startSite();
  const edge = await startEdge(site.port);
  const receiver = await startReceiver();
  const cloudflare = fakeCloudflare();
  const bunny = fakeBunny();
  const { env } = await site.start({
    GHOST_URL: edge.url,
    ...receiver.env,
    ...(await serveFake(cloudflare)),
    ...(await serveFake(bunny)),
  });
  expect(await doctor(env)).toMatchObject({
    'front door': expect.stringMatching(/^ok/),
    'forward 1': expect.stringMatching(/^ok/),
    cloudflare: expect.stringMatching(/^ok/),
    bunny: expect.stringMatching(/^warn: .*serves blog.b-cdn.net and not 127.0.0.2/),
  });

  // Purging Bunny is of no use while Cloudflare has the pages.
  bunny.hosts.push('127.0.0.2');
  expect(await doctor({ ...env, CLOUDFLARE_ZONE_ID: '' })).toMatchObject({
    'front door': expect.stringMatching(/^fail: .*no purge reaches it.*have the sidecar purge it/),
    bunny: expect.stringMatching(/^ok/),
  });

  edge.passesMembers = false;
  expect(await doctor({ ...env, BUNNY_API_KEY: 'wrong' })).toMatchObject({
    cloudflare: expect.stringMatching(/^fail: It answers a member from its cache/),
    bunny: expect.stringMatching(/^fail: .*401.*BUNNY_API_KEY/),
  });
  expect([cloudflare.purges, bunny.purges, receiver.calls]).toEqual([[], [], []]);
  expect(cloudflare.files).toContain(`${edge.url}/.ghost-sidecar`);
});

test.concurrent('with no target, only the list of targets is loaded', async () => {
  const listLoaded = join(tempDir(), 'list-loaded.cjs');
  const listing =
    "Object.keys(require.cache).filter((file) => file.includes('/dist/downstream/')).join('\\n')";
  writeFileSync(listLoaded, `process.on('exit', () => console.error(${listing}));`);
  const site = await startSite();
  const sidecar = await site.start({
    NODE_OPTIONS: `--require ${listLoaded}`,
    CLOUDFLARE_API_TOKEN: 'for-caddy',
  });
  expect((await sidecar.health()).problems).toEqual([]);
  await sidecar.stop();
  expect(sidecar.child.stderr.match(/(?<=dist\/)downstream\/.*/g)).toEqual([
    'downstream/configured-targets.js',
  ]);
});
