// These wait for the VCL's real limits, so they all run at once, each on a path of its own.
import { AS_BROWSER } from '../support/as-browser';
import { cleanup } from '../support/cleanup';
import { range, request, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { RELEASES, startVarnish } from '../support/varnish';

afterAll(() => cleanup());

const started = new Map();
/** A purge has any slow render made again, so each test that has `isAlone` gets a Varnish of its own. */
function lab(release, { isAlone = false } = {}) {
  const start = async () => {
    const origin = await startOrigin();
    const { port } = await startVarnish({ release, ports: { 2368: origin.port } });
    const send = (path, method, headers) =>
      request(port, path, { method, headers: { host: 'blog.test', ...AS_BROWSER, ...headers } });
    const get = (path) => send(path, 'GET');
    const keys = (header, path) => send('/', 'PURGE', { [header]: `=${path}`, 'x-ghost-repeat': 'follows' });
    /** Stores the page, edits it, and lets 10 s pass after its expiry, with the sidecar's repeat among them. */
    async function expiredLongAgo(path) {
      await get(path);
      origin.edit(path);
      for (const ms of [4000, 6000]) await keys('x-expire-keys', path).then(() => sleep(ms));
    }
    return { origin, get, send, keys, expiredLongAgo };
  };
  if (isAlone) return start();
  if (!started.has(release)) started.set(release, start());
  return started.get(release);
}

const onEach = (name, run, options = undefined) =>
  test.concurrent.each(RELEASES)(`Varnish %s: ${name}`, async (release) => run(await lab(release, options)));

onEach('an export may take 70 s', async ({ origin, send }) => {
  origin.routes['/ghost/api/admin/db/'] = (_, response) => setTimeout(() => response.end('done'), 70_000);
  const answers = await Promise.all(
    ['GET', 'POST'].map((method) => send('/ghost/api/admin/db/', method, { 'content-length': 0 })),
  );
  expect(answers.map(({ text }) => text)).toEqual(['done', 'done']);
});

onEach(
  "a member's page that Ghost never answers holds its threads for a minute, not an hour",
  async ({ origin, send }) => {
    origin.routes['/hangs/'] = () => undefined;
    expect((await send('/hangs/', 'GET', { cookie: 'ghost-members-ssr=m' })).status).toBe(503);
  },
);

onEach(
  'readers of one comment count wait once for a slow Ghost',
  async ({ origin, get }) => {
    const path = '/members/api/comments/counts/';
    origin.routes[path] = (_, response) => setTimeout(() => response.end('3'), 5000);
    await Promise.all(range(4).map(() => get(path)));
    expect(origin.fetches(path)).toBe(1);
  },
  { isAlone: true },
);

onEach("a video's thumbnail is new within a minute, also in the browser", async ({ origin, get }) => {
  const [thumb, image] = ['/content/media/a_thumb.jpg', '/content/images/a.jpg'];
  for (const path of [thumb, image]) {
    origin.routes[path] = (_, response) =>
      response.setHeader('cache-control', 'public, max-age=31536000').end(origin.body(path));
    await get(path);
    origin.edit(path);
  }
  expect((await get(thumb)).headers).toMatchObject({
    'x-cache': 'HIT',
    'cache-control': 'public, max-age=0',
  });
  await sleep(45_000);
  expect([(await get(thumb)).text, (await get(image)).text]).toEqual([`${thumb} v2`, `${image} v1`]);
});

const AUDITED = [
  '/',
  '/blog/a-post/?ref=a',
  '/a-post.md',
  '/tag/assets/rss/',
  '/tag/news/page/9/',
  '/sitemap.xml',
  '/sitemap-posts-2.xml',
  '/sitemap-tags.xml',
  '/llms-full.txt',
  '/robots.txt',
];
const HASHED = '/assets/built/screen.css?v=Ab3_d-Ab3_d-Ab3_';
const UNAUDITED = [
  ...['/ads.txt', '/manifest.json', '/sw.js', '/favicon.ico', '/sitemap-news.xml', '/google1.html'],
  ...[
    '/.well-known/assetlinks.json',
    '/.well-known/llms.txt',
    '/assets/notes.md',
    '/assets/a.css?v=0123456789',
  ],
  ...['/content/images/deleted.png', '/content/files/deleted.pdf'],
  ...[
    '/ghost/api/content/posts/',
    '/ghost/api/content/settings/',
    '/members/api/announcement/',
    '/ghost/auth-frame/',
  ],
  ...['/page/10/', '/a-post/amp/', '/private/', '/checked/?doctor=1'],
];
const VARIANTS = [
  { origin: 'https://a.test' },
  { 'accept-version': 'v5.0' },
  { 'x-forwarded-host': 'a.test' },
];

onEach(
  'what the audit does not compare is new within a minute',
  async ({ origin, send }) => {
    const reads = [
      ...[...AUDITED, HASHED, ...UNAUDITED].map((path) => ({ path })),
      ...VARIANTS.map((headers) => ({ path: '/varied/', headers })),
    ];
    const read = ({ path, headers }) => send(path, 'GET', headers);
    for (const each of reads) {
      await read(each);
      expect([each, (await read(each)).cache]).toEqual([each, 'HIT']);
    }
    for (const { path } of reads) origin.edit(path.split('?')[0]);
    await sleep(59_000);
    // Without the sidecar's lease, everything would be fetched again by now.
    await send('/.ghost-sidecar', 'PURGE', { 'x-ghost-sharing': 'off' });
    const old = [];
    for (const each of reads) if ((await read(each)).text.endsWith(' v1')) old.push(each.path);
    expect(old).toEqual([...AUDITED, HASHED]);
  },
  { isAlone: true },
);

onEach(
  "a minute after the site is purged, browsers keep a theme's files again",
  async ({ origin, get, send }) => {
    const year = 'public, max-age=31536000';
    origin.routes['/assets/a.css'] = (_, response) => response.setHeader('cache-control', year).end();
    await send('/', 'PURGE', { 'x-purge-keys': 'site' });
    expect((await get('/assets/a.css')).headers['cache-control']).toBe('public, max-age=0');
    await sleep(60_100);
    expect((await get('/assets/a.css')).headers['cache-control']).toBe(year);
  },
  { isAlone: true },
);

onEach(
  '10 s after an expiry readers wait for the new page, which is fetched once',
  async ({ origin, get, expiredLongAgo }) => {
    await expiredLongAgo('/late/');
    origin.routes['/late/'] = (_, response) => setTimeout(() => response.end('new'), 500);
    const answers = await Promise.all(range(10).map((n) => get(`/late/?reader=${n}`)));
    expect([answers.map(({ text }) => text), origin.fetches('/late/')]).toEqual([Array(10).fill('new'), 2]);
  },
);

for (const [fault, route] of [
  ['503', (_, response) => response.writeHead(503).end()],
  ['reset', (_, response) => response.destroy()],
  ['silence', () => undefined],
]) {
  onEach(
    `on a ${fault} from Ghost even a late reader gets the old page, but never a purged one`,
    async ({ origin, get, keys, expiredLongAgo }) => {
      const path = `/${fault}/`;
      await expiredLongAgo(path);
      origin.routes[path] = route;
      for (const { status, text } of await Promise.all(range(3).map(() => get(path))))
        expect([status, text]).toEqual([200, `${path} v1`]);
      origin.routes[path] = (_, response) => response.writeHead(503).end();
      await keys('x-purge-keys', path);
      expect((await get(path)).status).toBe(503);
    },
  );
}

onEach(
  'a late reader is redirected with their own query, and the old page is gone',
  async ({ origin, get, expiredLongAgo }) => {
    await expiredLongAgo('/moved/');
    origin.routes['/moved/'] = ({ url }, response) =>
      response.writeHead(301, { location: `/to${url}` }).end();
    expect((await get('/moved/?s=1')).headers.location).toBe('/to/moved/?s=1');
    origin.routes['/moved/'] = (_, response) => response.destroy();
    expect((await get('/moved/')).status).toBe(503);
  },
);

onEach('a comment shows within 5 s, and a 404 is soon asked for again', async ({ origin, get }) => {
  const path = '/members/api/comments/post/a/';
  origin.routes['/none/'] = (_, response) => response.writeHead(404).end();
  await Promise.all([get(path), get('/none/')]);
  origin.edit(path);
  await sleep(5000);
  expect((await get(path)).text).toBe(`${path} v2`);
  await sleep(5000);
  expect((await get('/none/')).cache).toBe('MISS');
});

onEach('a slow render that a purge overtakes is made once more', async ({ origin, get, send }) => {
  const renders = [];
  origin.routes['/slow/'] = (_, response) => renders.push(response);
  const reader = get('/slow/');
  await until(() => renders.length === 1, 'the render');
  await sleep(4100);
  await send('/', 'PURGE', { 'x-purge-keys': '=/slow/', 'x-ghost-repeat': 'follows' });
  delete origin.routes['/slow/'];
  renders[0].end('old');
  expect([(await reader).text, (await get('/slow/')).text]).toEqual(['/slow/ v1', '/slow/ v1']);
});
