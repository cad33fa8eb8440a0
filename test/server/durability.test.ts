import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { run } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { range, sleep, startRelay, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';

cleanUpAfterTests();

let rig;
beforeAll(async () => void (rig = await startRig()));

test('the answer does not wait for a hanging node, and a restart after kill -9 finishes the purge', async () => {
  const link = await startRelay(rig.nodes[0].port);
  link.intercept = () => undefined;
  const sidecar = await rig.start({ VARNISH_URLS: link.url, CARD_PAGES: 'keep' });
  await rig.makeStale('/killed/');
  await rig.read('/bystander/');
  expect((await sidecar.deliver(postEvent('killed'))).status).toBe(200);
  expect((await sidecar.health()).nodes).toEqual([
    { node: link.url, backlog: 1, backlogSeconds: expect.any(Number) },
  ]);
  await sidecar.stop('SIGKILL');

  link.intercept = undefined;
  await rig.start(sidecar.env);
  await rig.fresh('/killed/');
  expect((await rig.read('/bystander/')).cache).toBe('HIT');
});

test('an undecided site.changed survives kill -9', async () => {
  const sidecar = await rig.start();
  await rig.makeStale('/bulk/');
  await sidecar.deliver({});
  await sidecar.stop('SIGKILL');
  expect((await rig.read('/bulk/')).text).toBe('/bulk/ v1');
  await rig.start(sidecar.env);
  await rig.fresh('/bulk/');
});

test('finished work is not done again after a restart', async () => {
  const sidecar = await rig.start({ PURGE_REPEAT_SECONDS: '0.1' });
  await sidecar.deliver({});
  await sidecar.deliver(postEvent('done'));
  await sleep(1000);
  await sidecar.stop();
  await rig.makeStale('/done/');
  await (await rig.start(sidecar.env)).drained();
  expect((await rig.read('/done/')).text).toBe('/done/ v1');
});

test.each([
  ['by the repeat', false],
  ['by the repeat, even after kill -9', true],
])('a slow render that began before the edit is purged %s', async (_, kill) => {
  const path = `/racing-${kill}/`;
  const sidecar = await rig.start({ PURGE_REPEAT_SECONDS: undefined });
  let finish;
  rig.origin.routes[path] = (_, response) => (finish = () => response.end('the old page'));
  const reader = rig.read(path);
  await until(() => finish, 'the fetch');
  delete rig.origin.routes[path];

  await sidecar.deliver(postEvent(path.slice(1, -1)));
  await sidecar.drained();
  finish();
  await reader;
  expect(await rig.read(path)).toMatchObject({ cache: 'HIT', text: 'the old page' });
  if (kill) await sidecar.stop('SIGKILL').then(() => rig.start(sidecar.env));
  await rig.fresh(path);
});

test("the sidecar's own refetch cannot keep a page that a second edit overtook", async () => {
  const sidecar = await rig.start();
  let finish;
  rig.origin.routes['/twice/'] = (_, response) => (finish = () => response.end('after the first edit'));
  await sidecar.deliver(postEvent('twice'));
  await until(() => finish, 'the refetch');
  delete rig.origin.routes['/twice/'];
  await sidecar.deliver(postEvent('twice', { title: 'Again' }));
  await sidecar.drained();
  finish();
  await rig.fresh('/twice/');
});

test('a home page slower than the repeat is not refetched without end', async () => {
  const sidecar = await rig.start({ PURGE_REPEAT_SECONDS: '0.3' });
  rig.origin.routes['/'] = (_, response) => setTimeout(() => response.end(), 500);
  const before = rig.origin.fetches('/');
  await sidecar.deliver(postEvent('slow-home'));
  await sleep(3500);
  delete rig.origin.routes['/'];
  expect(rig.origin.fetches('/') - before).toBeLessThanOrEqual(2);
});

test('without an Admin key, a start purges the site', async () => {
  await rig.makeStale('/missed/');
  await (await rig.start({ ON_START: undefined })).logged(/"purged":"site"/);
  expect((await rig.read('/missed/')).text).toBe('/missed/ v2');
});

test('a damaged database is set aside and reported, and purging goes on', async () => {
  const dir = tempDir();
  writeFileSync(join(dir, 'sidecar.db'), 'not a database '.repeat(500));
  const sidecar = await rig.start({ STATE_DIR: dir });
  await rig.makeStale('/damaged/');
  expect((await sidecar.deliver(postEvent('damaged'))).status).toBe(200);
  await rig.fresh('/damaged/');
  expect(await sidecar.health()).toMatchObject({
    status: 'degraded',
    problems: [expect.stringContaining('damaged')],
  });
  expect(readdirSync(dir)).toContainEqual(expect.stringContaining('sidecar.db.damaged-'));
  await sidecar.logged(/was damaged/);
});

test('a database from a later release is left as it is', async () => {
  const dir = tempDir();
  const db = new Database(join(dir, 'sidecar.db'));
  db.exec('PRAGMA user_version = 99');
  const sidecar = await rig.start({ STATE_DIR: dir });
  await rig.makeStale('/later/');
  await sidecar.deliver(postEvent('later'));
  await rig.fresh('/later/');
  expect((await sidecar.health()).problems).toEqual([expect.stringContaining('later release')]);
  expect(db.prepare('PRAGMA user_version').get().user_version).toBe(99);
});

test('when the disk takes no more it still purges, says so, and recovers', async () => {
  const sidecar = await rig.start();
  // A limit on file size fails writes as a full disk does, and needs no root.
  const limit = (bytes) => run('prlimit', ['--pid', `${sidecar.child.process.pid}`, `--fsize=${bytes}:`]);
  expect((await limit(1)).code).toBe(0);
  for (const n of range(3)) {
    await rig.makeStale(`/full-${n}/`);
    expect((await sidecar.deliver(postEvent(`full-${n}`))).status).toBe(503);
    await rig.fresh(`/full-${n}/`);
  }
  expect(await sidecar.health()).toMatchObject({
    status: 'degraded',
    problems: [expect.stringContaining('free space')],
  });
  await sidecar.logged(/cannot be used/);

  await limit('unlimited');
  await until(async () => (await sidecar.deliver(postEvent('room'))).status === 200, 'the recovery');
  expect((await sidecar.health()).status).toBe('ok');
});
