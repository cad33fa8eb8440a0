import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { mapLimit, range, sleep, startRelay, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { startVarnish } from '../support/varnish';

cleanUpAfterTests();

const cut = (_, response) => response.destroy();

test('a hanging node and a dead one delay no other, and catch up when they return', async () => {
  const rig = await startRig({ count: 3 });
  const links = [await startRelay(rig.nodes[0].port), await startRelay(rig.nodes[1].port)];
  links[0].intercept = () => undefined;
  links[1].intercept = cut;
  const sidecar = await rig.start({ VARNISH_URLS: [...links, rig.nodes[2]].map(({ url }) => url).join() });

  for (const slug of ['one', 'two']) {
    await rig.makeStale(`/${slug}/`);
    await sidecar.deliver(postEvent(slug));
    await rig.fresh(`/${slug}/`, rig.nodes[2]);
  }
  // The hanging node's first request has not even timed out.
  expect((await sidecar.health()).nodes.map(({ backlog, error }) => [backlog, Boolean(error)])).toEqual([
    [2, false],
    [2, true],
    [0, false],
  ]);
  expect(await sidecar.metrics()).toMatch(
    new RegExp(`node_backlog{node="${links[1].url}"} 2\n[^]*age_seconds{node="${links[1].url}"} \\d+\\.\\d`),
  );

  links.forEach((link) => (link.intercept = undefined));
  for (const node of rig.nodes) for (const path of ['/one/', '/two/']) await rig.fresh(path, node);
  await until(async () => (await sidecar.health()).status === 'ok', 'health');
});

test("a dead node's backlog collapses into one site-wide job, which survives kill -9 and spares the other node", async () => {
  const rig = await startRig({ count: 2 });
  const link = await startRelay(rig.nodes[0].port);
  link.intercept = cut;
  const sidecar = await rig.start({ VARNISH_URLS: `${link.url},${rig.nodes[1].url}`, CARD_PAGES: 'keep' });
  await rig.makeStale('/post-1500/');
  await rig.read('/bystander/', rig.nodes[1]);
  await mapLimit(range(1500), 8, (n) => sidecar.deliver(postEvent(`post-${n}`)));

  const db = new Database(join(sidecar.env.STATE_DIR, 'sidecar.db'));
  await until(() => db.prepare('SELECT count(*) AS jobs FROM jobs').get().jobs === 1, 'a single job');
  await sidecar.stop('SIGKILL');
  link.intercept = undefined;
  await rig.start(sidecar.env);
  await rig.fresh('/post-1500/');
  expect((await rig.read('/bystander/', rig.nodes[1])).cache).toBe('HIT');
});

test('a burst of long slugs is merged within the header limits, with few refetches', async () => {
  const rig = await startRig();
  const link = await startRelay(rig.nodes[0].port);
  const sidecar = await rig.start({ VARNISH_URLS: link.url, CARD_PAGES: 'keep' });
  const slugs = range(600).map((n) => `${'long'.repeat(40)}${n}`);
  await mapLimit(slugs, 8, (slug) => rig.makeStale(`/${slug}/`));
  rig.origin.seen.length = 0;

  let release;
  link.intercept = (_, __, forward) => (release = forward);
  await mapLimit(slugs, 32, (slug) => sidecar.deliver(postEvent(slug)));
  link.intercept = undefined;
  release();
  await sidecar.drained();
  await sleep(500);

  expect(link.seen.filter(({ method }) => method === 'PURGE').length).toBeLessThan(slugs.length / 3);
  expect(rig.origin.seen.length).toBeLessThanOrEqual(20);
  const pages = await mapLimit(slugs, 8, (slug) => rig.read(`/${slug}/`));
  expect(pages.filter(({ text }) => !text.endsWith('v2'))).toEqual([]);
});

test('a refusal is a failure that names the ACL and the token, and never shows the token', async () => {
  const rig = await startRig({ env: { VARNISH_PURGE_TOKEN: 'right-token' } });
  const sidecar = await rig.start({ VARNISH_PURGE_TOKEN: 'wrong-token' });
  await rig.makeStale('/guarded/');
  await sidecar.deliver(postEvent('guarded'));
  await sidecar.logged(/403.*ACL.*VARNISH_PURGE_TOKEN/);
  await sidecar.stop();
  expect(sidecar.child.output).not.toContain('wrong-token');
  await rig.start({ ...sidecar.env, VARNISH_PURGE_TOKEN: 'right-token' });
  await rig.fresh('/guarded/');
});

test('a Varnish that hands PURGE on to Ghost is a failure', async () => {
  const rig = await startRig({ vcl: 'vcl 4.1; backend ghost { .host = "127.0.0.1"; .port = "2368"; }' });
  const sidecar = await rig.start();
  await sidecar.deliver(postEvent('a'));
  await sidecar.logged(/its VCL handles PURGE/);
});

test('dns+ follows the addresses behind a name', async () => {
  const rig = await startRig();
  const [first] = rig.nodes;
  const second = await startVarnish({
    port: first.port,
    hosts: ['127.0.0.2'],
    ports: { 2368: rig.origin.port },
  });
  rig.nodes.push(second);
  const zone = join(tempDir(), 'zone');
  writeFileSync(zone, '');
  const sidecar = await rig.start({
    VARNISH_URLS: `dns+http://varnish.test:${first.port}`,
    SCRIPTED_DNS: zone,
    NODE_OPTIONS: `--require ${join(ROOT, 'test/support/scripted-dns.cjs')}`,
  });
  const becomes = (addresses, nodes) => {
    writeFileSync(zone, addresses);
    return until(
      async () =>
        `${(await sidecar.health()).nodes.map(({ node }) => node)}` === `${nodes.map(({ url }) => url)}`,
      addresses,
    );
  };

  await sidecar.logged(/Cannot look up varnish.test/);
  await rig.makeStale('/early/');
  await sidecar.deliver(postEvent('early'));
  await becomes('127.0.0.1', [first]);
  await rig.fresh('/early/', first);
  await becomes('127.0.0.1 127.0.0.2', [first, second]);
  await rig.fresh('/early/', second);

  await rig.makeStale('/both/');
  await sidecar.deliver(postEvent('both'));
  for (const node of rig.nodes) await rig.fresh('/both/', node);
  await becomes('127.0.0.2', [second]);
});

test("dns+ works with the system's resolver", async () => {
  const rig = await startRig();
  const sidecar = await rig.start({ VARNISH_URLS: `dns+http://localhost:${rig.nodes[0].port}` });
  await rig.makeStale('/local/');
  await sidecar.deliver(postEvent('local'));
  await rig.fresh('/local/');
});
