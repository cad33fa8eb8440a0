// However many keys a page would have, it is served, and no copy of it is stored that a purge cannot find.
import { cleanup } from '../support/cleanup';
import { range, request, serve, until } from '../support/net';
import { RELEASES, asInTheUnit, bansVcl, shippedVcl, startVarnish } from '../support/varnish';

afterEach(() => cleanup());

const words = (count, length) => range(count).map((n) => `${n}`.padEnd(length, 'w'));
const PATHS = [
  '/index/',
  `/${words(23, 6).join('-')}/`,
  `/${words(23, 2).join('-')}/`,
  `/${words(22, 1).join('-')}-${'z'.repeat(150)}/`,
  `/${words(15, 33).join('/')}/${words(23, 2).join('-')}/`,
  `/${words(23, 24).join('-')}/`,
  `${'/a'.repeat(298)}/`,
];
/** How many links, and how long each slug is. The proxy gives 300 keys and 6,000 bytes at most. */
const LINKS = [
  [10, 16],
  [280, 3],
  [280, 12],
  [298, 16],
  [30, 191],
];
/** The names of the site, which xkey.vcl puts before each key. The first is that of default.vcl. */
const SITES = ['_', 'blog.example.com', 'x'.repeat(40), 'x'.repeat(99)];

const NAME_SITE = 'sub vcl_recv { set req.http.Ghost-Site = req.http.X-Test-Site; }\n$&';

/** Varnish before a stand-in for the proxy, which gives each page the link keys in `proxy.links`. */
async function lab({ vcl, ...options }) {
  const proxy = { links: '', beforeAnswer: undefined };
  const { port } = await serve(async ({ url }, response) => {
    if (url.includes('/alive')) return response.writeHead(219).end();
    const { beforeAnswer } = proxy;
    proxy.beforeAnswer = undefined;
    await beforeAnswer?.();
    const headers = { 'cache-control': 'public', 'content-type': 'text/html', 'ghost-links': proxy.links };
    response.writeHead(200, headers).end('page');
  });
  const varnish = await startVarnish({
    ...options,
    vcl: vcl.replace('include "ghost/single-site.vcl"', NAME_SITE),
    ports: { 3001: port },
  });
  const at = (site) => {
    const send = (method, path, headers) =>
      request(varnish.port, path, { method, headers: { 'x-test-site': site, ...headers } });
    return {
      get: (path) => send('GET', path),
      purge: (keys) => send('PURGE', '/', { 'x-purge-keys': keys }),
      isStored: async (path) =>
        (await send('GET', path, { 'cache-control': 'only-if-cached' })).status === 200,
    };
  };
  proxy.links = 'none';
  await until(async () => (await at('_').get('/up/')).status === 200, 'Varnish to use the proxy');
  return { proxy, at };
}

const linksOf = ([count, length]) => [
  ...words(count, length).map((slug) => `in:${slug}`),
  'linked',
  'listing',
];

// Bans need std.ban, which came in 6.6.
test.each([
  ...RELEASES.map((release) => ['xkey', release, 'stock', { vcl: shippedVcl() }]),
  ...RELEASES.filter((release) => release !== '6.5').map((release) => [
    'bans',
    release,
    'stock',
    { vcl: bansVcl() },
  ]),
  ['xkey', RELEASES[0], "the unit's", asInTheUnit()],
])('keys on %s, Varnish %s with %s parameters', async (_, release, __, options) => {
  const { proxy, at } = await lab({ release, ...options });
  const faults = [];
  const cases = SITES.flatMap((site) => PATHS.flatMap((path) => LINKS.map((size) => ({ site, path, size }))));
  for (const { site, path, size } of cases) {
    const { get, purge, isStored } = at(site);
    const name = `site of ${site.length}, path of ${path.length}, links ${size}`;
    const links = linksOf(size);
    proxy.links = links.join(' ');
    // A purge during the render has Varnish fetch again, in the workspace that the first answer has used.
    proxy.beforeAnswer = () => purge('s:another');
    const { status } = await get(path);
    if (status !== 200) faults.push(`${name}: ${status}`);
    if (site.length < 20 && path.length < 250 && !(await isStored(path))) faults.push(`${name}: not stored`);
    // As for a change to the last post that the page links to.
    await purge(`${links.at(-3)} unlinked`);
    if (await isStored(path)) faults.push(`${name}: not purged`);
    await purge('site');
  }
  expect(faults).toEqual([]);
});

test('an index of 280 links with a slug of 160 characters keeps its link keys, and its slug finds it', async () => {
  const { proxy, at } = await lab({ vcl: shippedVcl() });
  const { get, purge, isStored } = at('_');
  const [, path] = PATHS;
  proxy.links = linksOf([280, 12]).join(' ');
  const survives = {};
  for (const key of ['unlinked', 'in:280wwwwwwwww', `s:${path.slice(1, -1)}`, 'w:23wwww']) {
    await get(path);
    await purge(key);
    survives[key.slice(0, 2)] = await isStored(path);
  }
  expect([path.length - 2, survives]).toEqual([160, { un: true, in: false, 's:': false, 'w:': false }]);
});
