import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startCaddy } from '../support/caddy';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { OWNER, startGhost } from '../support/ghost';
import { freePort, request, startRelay, until } from '../support/net';
import { cli, startSidecar } from '../support/sidecar';
import { inFull } from '../support/tiers';
import { shippedVcl, startVarnish } from '../support/varnish';

cleanUpAfterTests();

const VCL = shippedVcl('examples/compose.vcl');

test('through real Caddy an edit shows, a stranger cannot purge, and the site outlives Varnish and its way to Ghost', async () => {
  const [port, sidecarPort, linksPort] = [await freePort(), await freePort(), await freePort()];
  const ghost = await startGhost(6, { posts: 5, url: `http://127.0.0.1:${port}/` });
  const token = { VARNISH_PURGE_TOKEN: 't' };
  const way = await startRelay(ghost.port);
  const varnish = await startVarnish({
    release: inFull('7.7')[0],
    vcl: VCL.replace(/172[\d.]+/g, '127.0.0.1'),
    ports: { 2368: way.port, 3000: sidecarPort, 3001: linksPort },
    env: token,
  });
  const snippet = join(tempDir(), 'Varnish');
  writeFileSync(
    snippet,
    readFileSync(join(ROOT, 'compose/Varnish'), 'utf8')
      .replace('varnish:6081', `127.0.0.1:${varnish.port}`)
      .replaceAll('ghost:2368', `127.0.0.1:${ghost.port}`),
  );
  await startCaddy(`handle {\nimport ${snippet}\n}\nencode gzip`, { port });
  const sidecar = await startSidecar({
    ...ghost.env,
    ...token,
    VARNISH_URLS: varnish.url,
    PORT: sidecarPort,
    GHOST_ORIGIN_URL: way.url,
    LINKS_PORT: linksPort,
    WATCH_RATE: undefined,
  });
  expect((await cli(['setup'], sidecar.env)).code).toBe(0);

  const read = () => request(port, '/story-1/');
  await until(async () => (await read()).cache === 'HIT', 'a hit');
  await ghost.edit('posts', 'story-1', { title: 'Through Caddy' });
  await sidecar.logged(/"change":"post story-1"/);
  expect((await read()).text).toContain('Through Caddy');
  expect(
    (await request(port, '/webhook', { method: 'PURGE', headers: { 'x-purge-token': 't' } })).status,
  ).toBe(403);
  expect(await request(port, '/webhook', { method: 'POST' })).toMatchObject({ status: 401 });
  expect(await cli(['doctor'], sidecar.env)).toMatchObject({
    code: 0,
    stdout: expect.not.stringMatching(/WARN|FAIL/),
  });

  await way.stop();
  const signIn = {
    method: 'POST',
    headers: { 'content-type': 'application/json', origin: ghost.site.origin },
    body: JSON.stringify({ username: OWNER.email, password: OWNER.password }),
  };
  const answers = [
    await request(port, '/story-3/'),
    await request(port, '/ghost/api/admin/site/'),
    await request(port, '/ghost/api/admin/session/', signIn),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 201]);

  await varnish.stop();
  expect(await read()).toMatchObject({ status: 200, cache: undefined });
});
