// One set of assertions for the model node and for varnishd with the shipped VCL.
import { modelVarnish } from '../models/varnish';
import { AS_BROWSER } from '../support/as-browser';
import { cleanup } from '../support/cleanup';
import { range, request, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { inFull } from '../support/tiers';
import { startVarnish } from '../support/varnish';

afterAll(() => cleanup());

const asAnswer = ({ status, headers, text }) => ({ status, headers, data: text });
const SUBJECTS = {
  model: (origin) => modelVarnish((path) => request(origin.port, path).then(asAnswer)).request,
  async real(origin) {
    const { port } = await startVarnish({ ports: { 2368: origin.port } });
    return (method, path, headers) =>
      request(port, path, { method, headers: { ...AS_BROWSER, ...headers } }).then(asAnswer);
  },
};

const API = '/ghost/api/content/posts/';
const PAGES = ['/', '/page/2/', '/tag/alpha/', '/story-one/', '/rss/', '/gone/'];
const ALL = [...PAGES, '/sitemap-posts.xml', '/sitemap-tags.xml', API];
const REACH = {
  site: ALL,
  '=/': ['/'],
  's:story-one': ['/story-one/'],
  's:page': ['/page/2/'],
  't:one': ['/story-one/'],
  'w:story': ['/story-one/'],
  'u:': ['/', '/page/2/'],
  'u:alpha': ['/tag/alpha/'],
  unlinked: PAGES,
  'unlinked-paged': ['/page/2/'],
  'unlinked-feed': ['/rss/'],
  feed: ['/rss/'],
  missing: ['/gone/'],
  sitemap: ['/sitemap-posts.xml'],
  'sitemap-archives': ['/sitemap-tags.xml'],
  api: [API],
  linked: [],
};

describe.each(Object.keys(SUBJECTS))('the %s node', (kind) => {
  async function start() {
    const origin = await startOrigin();
    const send = await SUBJECTS[kind](origin);
    const peek = (path) => send('GET', path, { 'cache-control': 'only-if-cached' });
    return {
      ...{ origin, send, peek },
      get: async (path) => (await send('GET', path)).data,
      purge: (key, repeat = undefined) =>
        send('PURGE', '/', { 'x-purge-keys': key, ...(repeat && { 'x-ghost-repeat': repeat }) }),
      expire: (key) => send('PURGE', '/', { 'x-expire-keys': key }),
      fail: (path) => (origin.routes[path] = (_, response) => response.writeHead(503).end('down')),
    };
  }

  test.concurrent('each key reaches its pages and no others', async () => {
    const { origin, get, purge, peek } = await start();
    origin.routes['/gone/'] = (_, response) => response.writeHead(404).end();
    const reach = {};
    for (const key of Object.keys(REACH)) {
      await purge('site');
      for (const path of ALL) await get(path);
      expect((await purge(key)).headers['x-ghost-purge']).toBe('xkey');
      reach[key] = [];
      for (const path of ALL) if ((await peek(path)).status === 504) reach[key].push(path);
    }
    expect(reach).toEqual(REACH);
  });

  test.concurrent('a peek and a pass store nothing, and a pass gets the new page', async () => {
    const { origin, get, send, peek } = await start();
    await send('GET', '/a/', { authorization: 'None' });
    expect([(await peek('/a/')).headers['x-not-cached'], origin.fetches('/a/')]).toEqual(['Not stored', 1]);
    await get('/a/');
    origin.edit('/a/');
    expect([(await send('GET', '/a/', { authorization: 'None' })).data, (await peek('/a/')).data]).toEqual([
      '/a/ v2',
      '/a/ v1',
    ]);
  });

  test.concurrent('an expired page is served while it is fetched again', async () => {
    const { origin, get, expire, peek } = await start();
    await get('/a/');
    origin.edit('/a/');
    await expire('=/a/');
    expect([(await peek('/a/')).headers['x-not-cached'], await get('/a/')]).toEqual([
      expect.stringContaining('expired'),
      '/a/ v1',
    ]);
    await until(async () => (await peek('/a/')).data === '/a/ v2', 'the new page');
  });

  test.concurrent(
    '8 s after its first expiry, it is served only if Ghost fails, and never once purged',
    async () => {
      const { origin, get, expire, purge, fail } = await start();
      for (const path of ['/a/', '/b/']) await get(path).then(() => origin.edit(path));
      for (const ms of [4000, 4200]) await expire('site').then(() => sleep(ms));
      fail('/b/');
      expect([await get('/a/'), await get('/b/')]).toEqual(['/a/ v2', '/b/ v1']);
      await purge('=/b/');
      expect(await get('/b/')).toBe('down');
    },
  );

  test.concurrent.each([
    ['quick', 'a purge whose repeat follows', 'stored', 0, 'follows'],
    ['slow', 'a purge whose repeat follows', 'rendered once more', 4000, 'follows'],
    ['slow', 'a repeat', 'stored', 4000, 'this'],
    ['quick', 'a purge that will not be repeated', 'rendered once more', 0, undefined],
  ])('a %s render that %s overtakes is %s', async (_speed, _purge, outcome, ms, repeat) => {
    const { origin, get, purge } = await start();
    let finish;
    origin.routes['/a/'] = (_, response) => (finish = () => response.end('old'));
    const reader = get('/a/');
    await until(() => finish, 'the fetch');
    delete origin.routes['/a/'];
    await sleep(20);
    await purge('site', repeat);
    await sleep(ms);
    finish();
    const text = outcome === 'stored' ? 'old' : '/a/ v1';
    expect([await reader, await get('/a/'), origin.fetches('/a/')]).toEqual([
      text,
      text,
      text === 'old' ? 1 : 2,
    ]);
  });

  test.concurrent(
    'a render that is overtaken twice goes to its first reader alone, and is not stored',
    async () => {
      const { origin, get, purge } = await start();
      const renders = [];
      origin.routes['/a/'] = (_, response) => renders.push(response);
      const first = get('/a/');
      await until(() => renders.length === 1, 'the fetch');
      await sleep(20);
      await purge('site');
      renders[0].end('oldest');
      await until(() => renders.length === 2, 'the second fetch');
      delete origin.routes['/a/'];
      await sleep(20);
      await purge('site');
      const later = get('/a/');
      renders[1].end('old');
      expect([await first, await later, await get('/a/')]).toEqual(['old', '/a/ v1', '/a/ v1']);
    },
  );

  test.concurrent(
    "a render that begins after a purge, in the same tick, is out of its repeat's reach",
    async () => {
      const { get, purge, peek } = await start();
      const tickOf = async (repeat) => Number((await purge('none', repeat)).headers['x-ghost-tick']);
      // It takes a few tries for all three requests to fall into one tenth of a second.
      const { path, tick } = await until(
        async () => {
          const path = `/${Math.random().toString(36).slice(2)}/`;
          const tick = await tickOf('follows');
          await sleep(5);
          await get(path);
          return (await tickOf('this')) === tick && { path, tick };
        },
        'one tick',
        120_000,
      );
      const stored = [];
      for (const each of [tick, tick + 1]) {
        await purge(`site:${each}`, 'this');
        stored.push((await peek(path)).status);
      }
      expect(stored).toEqual([200, 504]);
    },
  );

  test.concurrent('a key with a tick reaches only the pages whose render began in it', async () => {
    const { get, purge, peek } = await start();
    const tick = async () => Number((await purge('none')).headers['x-ghost-tick']);
    const from = await tick();
    await get('/a/');
    const to = await tick();
    await until(async () => (await tick()) > to, 'the next tick');
    await get('/b/');
    const stored = [];
    for (const key of ['linked', 'unlinked']) {
      for (let each = from; each <= to; each++) await purge(`${key}:${each}`);
      stored.push((await peek('/a/')).status, (await peek('/b/')).status);
    }
    expect(stored).toEqual([200, 200, 504, 200]);
  });

  test.concurrent.each([
    ['on a quiet site twelve late readers get new pages', 0, [12]],
    // A spare token comes back every 5 s.
    ['on a busy site hardly any does, since the spare tokens are used up', 12, [1, 2, 3]],
  ])('while six pages are being fetched again, %s', async (_, earlyReads, newPages) => {
    const { origin, get, expire } = await start();
    const [held, late] = [range(6), range(13)].map((list, at) => list.map((n) => `/${at}-${n}/`));
    for (const path of [...held, ...late]) await get(path);
    await expire('site');
    for (const path of held) {
      origin.routes[path] = () => undefined;
      await get(path);
    }
    for (const path of late.slice(0, earlyReads)) await get(path);
    origin.base++;
    await sleep(8200);
    const versions = await Promise.all(late.map(async (path) => (await get(path)).slice(-2)));
    expect(newPages).toContain(versions.filter((version) => version === 'v2').length);
    expect(await get(held[0])).toBe(`${held[0]} v1`);
  });

  test.concurrent(
    'a slow render that no purge overtakes is stored like any other, under the tick of its end',
    async () => {
      const { origin, get, peek, purge } = await start();
      origin.routes['/a/'] = (_, response) => setTimeout(() => response.end('slow'), 4000);
      const tick = async () => Number((await purge('none', 'this')).headers['x-ghost-tick']);
      const earliestEnd = (await tick()) + 39;
      await get('/a/');
      await sleep(1500);
      expect((await peek('/a/')).data).toBe('slow');
      for (let each = await tick(); each >= earliestEnd; each--) await purge(`site:${each}`, 'this');
      expect((await peek('/a/')).status).toBe(504);
    },
  );

  test.concurrent('without a lease, a page over 50 s old is served only if Ghost fails', async () => {
    const { origin, get, send, fail } = await start();
    const ages = { '/young/': 10, '/old/': 51, '/failing/': 51, '/leased/': 51 };
    for (const [path, age] of Object.entries(ages)) {
      origin.routes[path] = (_, response) => response.setHeader('age', age).end('old');
      await get(path);
      origin.routes[path] = (_, response) => response.end('new');
    }
    fail('/failing/');
    expect([await get('/young/'), await get('/old/'), await get('/failing/')]).toEqual(['old', 'new', 'old']);
    await send('PURGE', '/.ghost-sidecar', { 'x-ghost-sharing': 'off' });
    expect(await get('/leased/')).toBe('old');
  });

  for (const name of inFull('what the audit does not compare expires after 50 s, even under a lease')) {
    test.concurrent(name, async () => {
      const { get, send, peek } = await start();
      const paths = ['/page/9/', '/page/10/', API];
      for (const path of paths) await get(path);
      await sleep(50_100);
      await send('PURGE', '/.ghost-sidecar', { 'x-ghost-sharing': 'off' });
      const peeks = await Promise.all(paths.map(peek));
      expect(peeks.map(({ status }) => status)).toEqual([200, 504, 504]);
    });
  }

  test.concurrent('comments are stored for less than 5 s', async () => {
    const { origin, get } = await start();
    const path = '/members/api/comments/counts/';
    await get(path);
    origin.edit(path);
    await sleep(4600);
    expect(await get(path)).toBe(`${path} v2`);
  });
});
