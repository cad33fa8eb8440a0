import { gunzipSync, gzipSync } from 'node:zlib';
import { cleanUpAfterTests } from '../support/cleanup';
import { freePort, range, request, serve, sleep, startRelay, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { postEvent } from '../support/payloads';
import { startSidecar } from '../support/sidecar';
import { RELEASES, startVarnish } from '../support/varnish';

cleanUpAfterTests();

let origin, sidecar, varnish, link, port;
const headers = { host: 'blog.test' };
const read = (path) => request(varnish.port, path, { headers });
const post = (body) => `<meta property="og:type" content="article">${body}`;
const page = (path, body, extra = {}) =>
  (origin.routes[path] = (_, response) => response.writeHead(200, extra).end(body));

/** Whether retitling the post makes Varnish fetch the page again. */
async function dependsOn(path, slug) {
  await read(path);
  await sleep(100);
  const before = origin.fetches(path);
  await sidecar.deliver(postEvent(slug));
  await sidecar.drained();
  await read(path);
  await sleep(300);
  return origin.fetches(path) > before;
}

beforeAll(async () => {
  origin = await startOrigin();
  port = await freePort();
  link = await startRelay(port);
  varnish = await startVarnish({ ports: { 2368: origin.port, 3001: link.port } });
  sidecar = await startSidecar({
    GHOST_URL: 'http://blog.test',
    VARNISH_URLS: varnish.url,
    GHOST_ORIGIN_URL: origin.url,
    LINKS_PORT: port,
    ON_START: 'keep',
    PURGE_REPEAT_SECONDS: '0',
  });
});
beforeEach(async () => {
  link.intercept = undefined;
  await until(
    async () => (await read(`/?doctor=${Math.random()}`)).headers['x-link-keys'],
    'Varnish to use the proxy',
  );
});

test.each(['plain', 'gzip'])('a %s page depends on what it links to, also after a 304', async (kind) => {
  const [path, body] = [`/${kind}/`, post('<a href="/linked/">')];
  if (kind === 'gzip') page(path, gzipSync(body), { 'content-encoding': 'gzip', etag: 'W/"same"' });
  else page(path, body, { etag: '"same"' });
  for (let round = 0; round < 2; round++)
    expect([await dependsOn(path, 'other'), await dependsOn(path, 'linked')]).toEqual([false, true]);
  expect(link.seen.findLast(({ url }) => url === path).headers['if-none-match']).toBe('W/"same"');

  const packed = await request(varnish.port, path, { headers: { ...headers, 'accept-encoding': 'gzip' } });
  expect([(await read(path)).text, gunzipSync(packed.bytes).toString()]).toEqual([body, body]);
  expect(Object.keys(packed.headers).filter((name) => /link|key/.test(name))).toEqual([]);
});

test('as many links as a header holds fit Varnish; one with more is expired by every card change', async () => {
  const links = (count) =>
    post(
      range(count)
        .map((n) => `<a href="/somewhatlong${n}/">`)
        .join(''),
    );
  page('/many/', links(280));
  page('/too-many/', links(1000));
  expect([
    await dependsOn('/many/', 'other'),
    await dependsOn('/many/', 'somewhatlong280'),
    await dependsOn('/too-many/', 'other'),
  ]).toEqual([false, true, true]);
});

test.each(RELEASES)(
  'on Varnish %s a long page with all the keys that fit is stored, also after a broken first try',
  async (release) => {
    const node = await startVarnish({ release, ports: { 2368: origin.port, 3001: link.port } });
    const get = (path) => request(node.port, path, { headers: { host: 'a-rather-long-name.example.com' } });
    await until(async () => (await get(`/?doctor=${Math.random()}`)).headers['x-link-keys'], 'the probe');
    const body = post(
      range(280)
        .map((n) => `<a href="/somewhatlong${n}/">${'text '.repeat(80)}`)
        .join(''),
    );
    const [whole, broken] = ['/a-post-with-a-title-of-the-usual-length-for-a-blog/', '/broken/'];
    for (const path of [whole, broken]) page(path, body);
    link.intercept = ({ url }, response, forward) =>
      url === broken
        ? response
            .writeHead(200, { 'ghost-links': 'linked', 'cache-control': 'public' })
            .write(body, () => response.destroy())
        : forward();
    for (const path of [whole, broken])
      for (const cache of ['MISS', 'HIT'])
        expect(await get(path)).toMatchObject({ status: 200, cache, text: body });
  },
);

test('the bytes are unchanged; HEAD, ranges and 304s get the keys of the whole page', async () => {
  const bytes = gzipSync(post('<a href="/a/">'));
  page('/bytes/', bytes, { 'content-encoding': 'gzip', etag: '"e"' });
  const ask = (extra, method = 'GET') =>
    request(port, '/bytes/', { method, headers: { ...headers, 'accept-encoding': 'br, gzip', ...extra } });
  const answers = [
    await ask({ cookie: 'ghost-members-ssr=1' }),
    await ask({}, 'HEAD'),
    await ask({ range: 'bytes=0-3' }),
    await ask({ 'if-none-match': '"e"' }),
  ];
  expect(answers.map(({ status, bytes, headers }) => [status, bytes.length, headers['ghost-links']])).toEqual(
    [
      [200, bytes.length],
      [200, 0],
      [200, bytes.length],
      [304, 0],
    ].map((answer) => [...answer, 'card:a linked']),
  );
  expect(answers[0].bytes).toEqual(bytes);
  expect(
    origin.seen.filter(({ url, headers }) => url === '/bytes/' && (headers.cookie || headers.range)),
  ).toEqual([]);
});

test('a page past the buffer, compressed or not, passes whole and unlinked', async () => {
  const body = 'x'.repeat(5e6);
  page('/large/', body);
  page('/bomb/', gzipSync(body), { 'content-encoding': 'gzip' });
  const [large, bomb] = [await request(port, '/large/'), await request(port, '/bomb/')];
  expect([large.text.length, gunzipSync(bomb.bytes).length]).toEqual([5e6, 5e6]);
  expect([large.headers['ghost-links'], bomb.headers['ghost-links']]).toEqual(['unlinked', 'unlinked']);
});

test('admin, members and uploads never pass through it, and it talks to Ghost alone', async () => {
  const closed = [
    '/ghost/api/admin/site/',
    '/members/api/member/',
    '/content/images/a.png',
    '/content/media/a.mp4',
  ];
  for (const path of closed) expect((await read(path)).status).toBe(200);
  await request(varnish.port, '/member-page/', { headers: { cookie: 'ghost-members-ssr=1' } });
  expect(link.seen.filter(({ url }) => closed.includes(url) || url === '/member-page/')).toEqual([]);

  const other = await startOrigin();
  const host = `127.0.0.1:${other.port}`;
  for (const path of [...closed, '/x/../ghost/', '/%67host/', `http://${host}/`, `//${host}/`])
    expect((await request(port, path)).status).toBe(403);
  expect((await request(port, '/a/', { method: 'POST' })).status).toBe(403);
  expect((await request(port, '/a/', { headers: { host } })).text).toBe('/a/ v1');
  expect(other.seen).toEqual([]);
});

test.each([
  ['dies before answering', (response) => response.destroy()],
  [
    'dies in the body',
    (response) =>
      response
        .writeHead(200, { 'ghost-links': 'linked', 'cache-control': 'public', 'content-length': 99 })
        .write('part', () => response.destroy()),
  ],
  ['hangs', () => undefined],
  ['answers 502', (response) => response.writeHead(502).end()],
  ['is another program', (response) => response.end('not Ghost')],
])(
  'when the proxy %s, the reader gets the page from Ghost and every card change expires it',
  async (name, fault) => {
    const path = `/${name.replaceAll(' ', '-')}/`.toLowerCase();
    link.intercept = ({ url }, response, forward) => (url === path ? fault(response) : forward());
    expect(await read(path)).toMatchObject({ status: 200, text: `${path} v1` });
    expect(link.seen.filter(({ url }) => url === path).length).toBeGreaterThan(0);
    link.intercept = undefined;
    expect(await dependsOn(path, 'other')).toBe(true);
  },
);

test.each(['fails', 'is cut short by kill -9'])(
  'a retag reaches every linked page when the question to Ghost %s',
  async (fault) => {
    const admin = await serve((_, response) => fault === 'fails' && response.writeHead(500).end());
    const key = `${'a'.repeat(24)}:${'b'.repeat(64)}`;
    const asking = await startSidecar({
      ...sidecar.env,
      PORT: undefined,
      STATE_DIR: undefined,
      LINKS_PORT: await freePort(),
      GHOST_ADMIN_URL: admin.url,
      GHOST_ADMIN_API_KEY: key,
    });
    const path = `/gains-${fault.length}/`;
    page(path, post(''));
    await read(path);
    await asking.deliver(postEvent('retagged', { previous: { tags: [] } }));
    if (fault !== 'fails') await asking.stop('SIGKILL').then(() => startSidecar(asking.env));
    await until(async () => (await read(path)) && origin.fetches(path) === 2, 'the refetch');
    if (fault === 'fails') await asking.logged(/no other post stands for it in lists/);
  },
);

test('a taken port is reported, and purging goes on', async () => {
  const taken = await serve(() => undefined);
  const second = await startSidecar({
    ...sidecar.env,
    PORT: undefined,
    STATE_DIR: undefined,
    LINKS_PORT: taken.port,
  });
  expect((await second.health()).problems).toEqual([expect.stringContaining('LINKS_PORT')]);
  await second.deliver(postEvent('still'));
  await second.logged(/"purged"/);
});
