// What could leave a site worse off with the cache than without it.
import http from 'node:http';
import { AS_BROWSER } from '../support/as-browser';
import { cleanUpAfterTests, onCleanup } from '../support/cleanup';
import { mapLimit, range, request, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { RELEASES, asInTheUnit, secondVcl, shippedVcl, startVarnish, withStores } from '../support/varnish';

cleanUpAfterTests();

async function lab(options) {
  const origin = await startOrigin();
  const { port } = await startVarnish({ ports: { 2368: origin.port }, ...options });
  const get = (path, headers = {}, more = {}) =>
    request(port, path, { headers: { host: 'blog.test', ...AS_BROWSER, ...headers }, ...more });
  const serveFile = (path, bytes) =>
    (origin.routes[path] = (_, response) => response.setHeader('accept-ranges', 'bytes').end(bytes));
  return { origin, port, get, serveFile };
}
const PAGES = range(20).map((n) => `/page-${n}/`);
const cachesOf = (get, paths) => mapLimit(paths, 1, async (path) => (await get(path)).cache);
const everyOne = (paths, cache) => paths.map(() => cache);

describe.each(RELEASES)('Varnish %s', (release) => {
  let origin, get, serveFile;
  beforeAll(async () => ({ origin, get, serveFile } = await lab({ release, storage: '24m' })));

  test("one reader's request id is served to nobody else, and comes back on a pass", async () => {
    origin.routes['/echo/'] = ({ headers }, response) =>
      response
        .writeHead(200, headers['x-request-id'] ? { 'x-request-id': headers['x-request-id'] } : {})
        .end();
    await get('/echo/', { 'x-request-id': 'x'.repeat(4500) });
    const [hit, passed] = [
      await get('/echo/'),
      await get('/echo/', { 'x-request-id': 'mine', authorization: 'a' }),
    ];
    expect([hit.cache, hit.headers['x-request-id'], passed.headers['x-request-id']]).toEqual([
      'HIT',
      undefined,
      'mine',
    ]);
  });

  test('large files push no page out, however they are asked for', async () => {
    const large = Buffer.alloc(15e6);
    await cachesOf(get, PAGES);
    for (const n of range(3)) {
      serveFile(`/content/files/${n}.zip`, large);
      expect((await get(`/content/files/${n}.zip`, {}, { method: 'HEAD' })).status).toBe(200);
      expect((await get('/content/files/1.zip', { origin: `https://${n}.test` })).bytes.length).toBe(15e6);
    }
    expect(await cachesOf(get, PAGES)).toEqual(everyOne(PAGES, 'HIT'));
  });

  test('a comment is never sent on a connection that Ghost may be closing', async () => {
    const used = new WeakSet();
    origin.routes['/members/api/comments/'] = ({ socket }, response) =>
      used.has(socket) ? socket.destroy() : used.add(socket) && response.end();
    const post = () => get('/members/api/comments/', {}, { method: 'POST', body: '{}' });
    expect(await mapLimit(range(6), 1, async () => (await post()).status)).toEqual(Array(6).fill(200));
  });

  test.each(['payment-signature', 'x-payment'])(
    'a request with %s reaches Ghost once, and no cache',
    async (name) => {
      const path = `/${name}.md`;
      await get(path);
      origin.routes[path] = (_, response) => response.destroy();
      expect([(await get(path, { [name]: 'once' })).status, origin.fetches(path)]).toEqual([503, 2]);
    },
  );

  test.each(['bytes=0-9,20-29', 'bytes=0-9, 5-12', 'bytes=a-b', 'lines=1-2'])(
    'Ghost answers the range %s',
    async (range) => {
      const file = '/content/images/ranges.png';
      origin.routes[file] = ({ headers }, response) => response.end(`for ${headers.range}`);
      for (const path of [file, '/ranges/']) await get(path);
      expect([await get(file, { range }), await get('/ranges/', { range })]).toMatchObject([
        { status: 200, text: `for ${range}` },
        { status: 200, text: '/ranges/ v1' },
      ]);
    },
  );

  test('a file that Ghost does not confirm is served as it was, and is asked for again', async () => {
    const file = '/content/images/hangs.png';
    await get(file);
    let isGivenUp = false;
    origin.routes[file] = (_, response) => response.on('close', () => (isGivenUp = true));
    await get('/', { 'x-expire-keys': 'upload' }, { method: 'PURGE' });
    expect((await get(file)).text).toBe(`${file} v1`);
    // A page's refresh would be waited for until 20 s have passed.
    await until(() => isGivenUp, 'Varnish to give up', 15_000);
    expect((await get(file)).text).toBe(`${file} v1`);
    await until(async () => (await get(file)) && origin.fetches(file) > 2, 'another try');
  });

  test('one range of a stored file is served from the cache, and a page comes whole', async () => {
    serveFile('/content/images/one.png', '0123456789');
    for (const path of ['/content/images/one.png', '/one/']) await get(path);
    const headers = { range: 'bytes=2-4' };
    expect([await get('/content/images/one.png', headers), await get('/one/', headers)]).toMatchObject([
      { status: 206, text: '234', cache: 'HIT' },
      { status: 200, text: '/one/ v1' },
    ]);
  });

  test('with two memories, no number of files or odd requests pushes a page out, and images are hits', async () => {
    const { origin, get, serveFile } = await lab({ release, ...withStores('2m') });
    await cachesOf(get, PAGES);
    const bytes = Buffer.alloc(200_000);
    origin.routes['/junk/'] = origin.routes['/ghost/api/content/posts/'] = (_, response) =>
      response.end(bytes);
    for (const n of range(15)) {
      serveFile(`/content/images/${n}.jpg`, bytes);
      await get(`/content/images/${n}.jpg`);
      await get(`/junk/?doctor=${n}`);
      expect((await get(`/ghost/api/content/posts/?key=${n}`)).cache).toBe('MISS');
      for (const name of ['origin', 'accept-version', 'x-forwarded-host'])
        await get('/junk/', { [name]: `v${n}` });
    }
    expect(await cachesOf(get, PAGES)).toEqual(everyOne(PAGES, 'HIT'));
    expect(await cachesOf(get, Array(2).fill('/content/images/1.jpg'))).toEqual(['MISS', 'HIT']);
  });
});

test.each([
  ...RELEASES.map((release) => [release, 'the shipped', shippedVcl]),
  ['7.1', 'an older', secondVcl],
])(
  'with no sidecar, Varnish %s and %s default.vcl refresh six pages at a time, and no reader waits',
  async (release, _, vcl) => {
    const { origin, get } = await lab({ release, vcl: vcl() });
    await cachesOf(get, PAGES);
    const held = [];
    for (const path of PAGES) origin.routes[path] = (_, response) => held.push(response);
    await get('/', { 'x-expire-keys': 'site' }, { method: 'PURGE' });
    expect(await cachesOf(get, PAGES)).toEqual(everyOne(PAGES, 'HIT'));
    await until(() => held.length >= 6, 'the refreshes');
    await get('/missing/');
    expect(held).toHaveLength(6);

    origin.routes = {};
    held.forEach((response, at) => (at % 2 ? response.end('new') : response.destroy()));
    const isFresh = async (path) => (await get(path, { 'cache-control': 'only-if-cached' })).status === 200;
    for (const path of PAGES) await until(async () => (await get(path)) && isFresh(path), `a new ${path}`);
  },
);

test.each([
  ['requests with nearly too many headers', shippedVcl()],
  [
    "an operator's own error page",
    shippedVcl().replace(
      'include "ghost/single-site.vcl"',
      'sub vcl_backend_error { return (deliver); }\n$&',
    ),
  ],
])('%s cannot use up the count of open requests', async (name, vcl) => {
  const { origin, get } = await lab({ vcl });
  origin.routes['/fails/'] = (_, response) => response.destroy();
  const cookie = 'ghost-members-ssr=m';
  // One of these numbers fills the fetch's headers just as the token is taken.
  const counts = name.includes('headers') ? [52, 53, 54, 55, 56] : [0];
  for (const count of counts) {
    const headers = { cookie, ...Object.fromEntries(range(count).map((n) => [`x-${n}`, 'x'])) };
    await mapLimit(range(2050), 4, () => get('/fails/', headers).catch(() => undefined));
  }
  const held = [];
  origin.routes['/held/'] = (_, response) => held.push(response);
  const reads = Promise.all(range(100).map(() => get('/held/', { cookie })));
  await until(
    () => held.length === 100,
    () => `100 open requests, not ${held.length}`,
  );
  held.forEach((response) => response.end());
  await reads;
});

test("while Ghost hangs, readers beyond 2,000 are refused, and neither stored pages nor the editor's requests are", async () => {
  const { origin, port, get } = await lab(asInTheUnit());
  await get('/stored/');
  origin.routes['/hangs/'] = () => undefined;
  let refused = 0;
  const members = [];
  onCleanup(() => members.forEach((member) => member.destroy()));
  const headers = { cookie: 'ghost-members-ssr=m' };
  const options = { host: '127.0.0.1', port, path: '/hangs/', agent: false, headers };
  for (const wave of range(13)) {
    members.push(...range(200).map(() => http.get(options, () => refused++).on('error', () => undefined)));
    await until(() => refused + origin.fetches('/hangs/') === 200 * wave, 'each to be passed or refused');
  }
  // The bucket also refills by itself, with one token in 1.8 s.
  expect(Math.floor(origin.fetches('/hangs/') / 100)).toBe(20);
  expect(await get('/hangs/', headers).then(({ headers }) => headers['x-ghost-unreached'])).toBeUndefined();
  const editor = await get('/ghost/api/admin/posts/', { cookie: 'ghost-admin-api-session=s' });
  expect([(await get('/stored/')).cache, editor.status]).toEqual(['HIT', 200]);
});
