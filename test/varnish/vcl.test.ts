import { cleanUpAfterTests } from '../support/cleanup';
import { range, request, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { bansVcl, shippedVcl, startVarnish } from '../support/varnish';

cleanUpAfterTests();

let origin, sidecar, varnish;
const get = (path, headers = {}, node = varnish) =>
  request(node.port, path, { headers: { host: 'blog.test', ...headers } });
const purge = (path, headers = {}, options = {}, node = varnish) =>
  request(node.port, path, { method: 'PURGE', headers: { host: 'blog.test', ...headers }, ...options });
const twice = async (path, headers) => [(await get(path, headers)).cache, (await get(path, headers)).cache];

describe.each([
  ['xkey', shippedVcl],
  ['bans', bansVcl],
])('keys on %s', (kind, vcl) => {
  beforeAll(async () => {
    origin = await startOrigin();
    varnish = await startVarnish({ vcl: vcl(), ports: { 2368: origin.port } });
  });

  test('miss, hit, PURGE /path, miss: for every query string, and no other path', async () => {
    expect([await twice('/a/'), await twice('/a/?x=1'), await twice('/a/b/')]).toEqual(
      Array(3).fill(['MISS', 'HIT']),
    );
    expect((await purge('/a/')).headers['x-ghost-purge']).toBe(kind);
    expect([(await get('/a/')).cache, (await get('/a/?x=1')).cache, (await get('/a/b/')).cache]).toEqual([
      'MISS',
      'MISS',
      'HIT',
    ]);
  });

  test.each([
    [
      's:one',
      ['/one/', '/2024/01/one/', '/blog/one.md', '/ONE/?q', '/tag/one/page/2/'],
      ['/one-two/', '/someone/', '/content/images/one/a.png'],
    ],
    ['t:my-post', ['/2024-my-post/', '/x/a-b-my-post/'], ['/dummy-post/', '/my-post-2/']],
    ['u:two', ['/tag/two/', '/topic/two/page/3/'], ['/two/a-post/']],
    ['u:', ['/', '/page/2/'], ['/tag/x/page/2/']],
    ['unlinked-feed', ['/rss/', '/tag/x/rss/'], ['/rss-tips/']],
    [
      'sitemap llms api',
      ['/sitemap.xml', '/blog/sitemap-posts-2.xml', '/llms-full.txt', '/ghost/api/content/posts/?key=1'],
      ['/sitemap/', '/sitemap-tags.xml'],
    ],
    ['unlinked', ['/any/'], ['/assets/built/screen.css?v=1']],
    [
      'site',
      ['/', '/assets/a.css', '/robots.txt', '/sitemap-tags.xml', '/ghost/api/content/tags/'],
      ['/content/images/a%20b.png', '/blog/content/files/a.pdf'],
    ],
  ])('the keys "%s"', async (keys, purged, kept) => {
    for (const path of [...purged, ...kept]) expect([path, (await twice(path))[1]]).toEqual([path, 'HIT']);
    await purge('/', { 'x-purge-keys': keys });
    for (const path of [...purged, ...kept])
      expect([path, (await get(path)).cache]).toEqual([path, kept.includes(path) ? 'HIT' : 'MISS']);
  });

  test("a purge reaches every spelling of the site's host and its admin host's API, and no other site", async () => {
    const reads = [
      ['/h/', 'WWW.Blog.test:443'],
      ['/h/', 'blog.test.'],
      ['/ghost/api/content/h/', 'admin.test'],
      ['/h/', 'other.test'],
    ];
    for (const [path, host] of reads) await get(path, { host });
    await get('/spoof/', { 'ghost-site': 'elsewhere', 'ghost-kind': 'upload' });
    await purge('/', { 'x-purge-keys': 'site' });
    expect(await Promise.all(reads.map(async ([path, host]) => (await get(path, { host })).cache))).toEqual([
      'MISS',
      'MISS',
      'MISS',
      'HIT',
    ]);
    expect((await get('/spoof/')).cache).toBe('MISS');
  });

  test('an expired page is served once more on xkey, and not at all on bans', async () => {
    await get('/soft/');
    origin.edit('/soft/');
    await purge('/', { 'x-expire-keys': 's:soft' });
    expect((await get('/soft/')).text).toBe(kind === 'xkey' ? '/soft/ v1' : '/soft/ v2');
    await until(async () => (await get('/soft/')).text === '/soft/ v2', 'the refetch');
  });

  test('PURGE /path reaches the Content API too', async () => {
    await get('/ghost/api/content/pages/?key=1');
    await purge('/ghost/api/content/pages/');
    expect((await get('/ghost/api/content/pages/?key=1')).cache).toBe('MISS');
  });

  test('a page that is already expired can be purged', async () => {
    await get('/both/');
    await purge('/', { 'x-expire-keys': 's:both' });
    origin.edit('/both/');
    await purge('/', { 'x-purge-keys': 's:both' });
    expect((await get('/both/')).text).toBe('/both/ v2');
  });

  test('the longest slug is stored and purged, and readers see no keys', async () => {
    for (const slug of ['a-'.repeat(95) + 'z', 'abcdefg-'.repeat(23) + 'z']) {
      await get(`/${slug}/`);
      const { headers, cache } = await get(`/${slug}/`);
      expect([cache, Object.keys(headers).filter((name) => /xkey|ghost/.test(name))]).toEqual(['HIT', []]);
      await purge('/', {
        'x-purge-keys': `${range(250)
          .map((n) => `s:filler-${n}`)
          .join(' ')} s:${slug}`,
      });
      expect((await get(`/${slug}/`)).cache).toBe('MISS');
    }
  });

  test('keys that could be read as a pattern are refused', async () => {
    expect((await purge('/', { 'x-purge-keys': 's:a|.*' })).status).toBe(400);
  });
});

describe('default.vcl', () => {
  beforeAll(async () => {
    [origin, sidecar] = [await startOrigin(), await startOrigin()];
    varnish = await startVarnish({ ports: { 2368: origin.port, 3000: sidecar.port } });
  });

  test('analytics cookies and campaign parameters share one stored page, which Ghost rendered without them', async () => {
    await get('/c/?utm_source=a&fbclid=b', { cookie: '_ga=1; theme=dark' });
    expect(origin.seen.at(-1)).toMatchObject({
      url: '/c/',
      headers: expect.not.objectContaining({ cookie: expect.anything() }),
    });
    expect((await get('/c/?ref=newsletter')).cache).toBe('HIT');
    await get('/c/?utm_a=1&href=2&utm_b=3&page=4');
    expect(origin.seen.at(-1).url).toBe('/c/?href=2&page=4');
  });

  test('a proxy that repeats the host in X-Forwarded-Host gets the copy that warming stored', async () => {
    await get('/warmed/');
    const via = async (host) => (await get('/warmed/', { 'x-forwarded-host': host })).cache;
    expect([await via('blog.test'), await via('evil.test')]).toEqual(['HIT', 'MISS']);
  });

  test('a redirect keeps the campaign parameters', async () => {
    origin.routes['/slashless'] = ({ url }, response) =>
      response.writeHead(301, { location: url.replace('less', 'less/') }).end();
    expect((await get('/slashless?utm_source=a')).headers.location).toBe('/slashless/?utm_source=a');
  });

  test.each([
    ...[
      'ghost/',
      'ghost',
      'ghost/api/admin/posts/',
      'ghost/api/admin/x/ghost/api/content/',
      'ghost/api/content/../admin/',
      'members/api/member/',
      'p/abc/',
      'r/abc',
      'email/abc/',
      'unsubscribe/?uuid=1',
      'webmentions/receive',
      'gift/abc',
      '.ghost/activitypub/',
    ].flatMap((path) => [`/${path}`, `/blog/${path}`]),
    ...['/a/?gift=x', '/a/?b&gift[]=x', '/a/?%67ift=x', '/a/?admin=1', '/%61/', '//a/', '/GHOST/'],
  ])('%s is never stored', async (path) => expect(await twice(path)).toEqual(['PASS', 'PASS']));

  test.each([
    '/ghost-stories/',
    '/blog/members-club/',
    '/tag/ghost/',
    '/tag/email/page/2/',
    '/gifts/?gifted=1',
    '/blog/ghost/api/content/posts/',
    '/caf%C3%A9/',
  ])('%s is stored', async (path) => expect(await twice(path)).toEqual(['MISS', 'HIT']));

  test.each([
    { cookie: 'a=1; ghost-members-ssr=m; ghost-members-ssr.sig=s' },
    { cookie: 'ghost-private=1' },
    { cookie: 'ghost-admin-toolbar=1' },
    { 'x-ghost-preview': 'c=red' },
    { authorization: 'Ghost token' },
  ])('%j neither reads nor writes the cache', async (headers) => {
    await get('/personal/');
    expect(await twice('/personal/', headers)).toEqual(['PASS', 'PASS']);
    expect(origin.seen.at(-1).headers).toMatchObject(headers);
  });

  test.each([
    [200, { 'set-cookie': 'a=1' }],
    [200, { 'cache-control': 'private, max-age=60' }],
    [200, { 'cache-control': 'public, no-store' }],
    [200, { 'x-member-cache-tier': 'gold' }],
    [301, { 'cache-control': 'public, max-age=31536000', location: 'https://blog.test/' }],
    [404, {}],
    [500, {}],
  ])('a %i with %j is not stored', async (status, headers) => {
    origin.routes['/answer/'] = (_, response) => response.writeHead(status, headers).end();
    const before = origin.fetches('/answer/');
    await twice('/answer/');
    expect(origin.fetches('/answer/') - before).toBe(2);
  });

  test.each([{ 'x-forwarded-proto': 'https' }, { 'accept-version': 'v5.0' }])(
    '%j gets a copy of its own',
    async (headers) => {
      await get('/ghost/api/content/v/');
      expect(await twice('/ghost/api/content/v/', headers)).toEqual(['MISS', 'HIT']);
    },
  );

  test.each([
    ['a 503', (_, response) => response.writeHead(503).end()],
    ['no answer', (_, response) => response.destroy()],
  ])('an expired page is still served while Ghost gives %s', async (name, route) => {
    const path = `/down-${name.length}/`;
    await get(path);
    origin.routes[path] = route;
    await purge('/', { 'x-expire-keys': 'site' });
    for (let read = 0; read < 4; read++, await sleep(50)) expect((await get(path)).text).toBe(`${path} v1`);
  });

  test('a render slow enough to outlast a purge and its repeat is soon fetched again', async () => {
    origin.routes['/slow/'] = (_, response) => setTimeout(() => response.end('old'), 4100);
    await get('/slow/');
    delete origin.routes['/slow/'];
    await until(async () => (await get('/slow/')).text === '/slow/ v1', 'the refetch');
    expect(origin.fetches('/slow/')).toBe(2);
  });

  test.each([
    { 'x-forwarded-for': '127.0.0.1' },
    { 'x-real-ip': '127.0.0.1' },
    { forwarded: 'for=1' },
    { via: '1.1 caddy' },
  ])('a PURGE relayed with %j is refused', async (headers) => {
    await get('/kept/');
    expect((await purge('/kept/', headers)).status).toBe(403);
    expect((await get('/kept/')).cache).toBe('HIT');
  });

  test('a PURGE from outside the ACL is refused', async () => {
    expect(await purge('/', {}, { localAddress: '127.0.0.9' })).toMatchObject({
      status: 403,
      text: expect.stringContaining('ACL'),
    });
  });

  test('with a token set, a PURGE needs it', async () => {
    const node = await startVarnish({ env: { VARNISH_PURGE_TOKEN: 'right' } });
    const answers = [{}, { 'x-purge-token': 'wrong' }, { 'x-purge-token': 'right' }].map((headers) =>
      purge('/', headers, {}, node),
    );
    expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([403, 403, 200]);
  });

  test('only POST /webhook reaches the sidecar', async () => {
    for (const path of [
      '/webhook',
      '/blog/webhook?event=a',
      '/members',
      '/members/webhooks/stripe/',
      '/metrics',
      '/ghost/api/admin/webhook',
    ]) {
      await request(varnish.port, path, { method: 'POST', body: '{}' });
    }
    for (const path of ['/webhook', '/healthz', '/metrics']) await get(path);
    expect(sidecar.seen.map(({ method, url }) => `${method} ${url}`)).toEqual([
      'POST /webhook',
      'POST /webhook?event=a',
    ]);
  });
});

test('examples/shared.vcl routes by host and prefix, and a Ghost purge leaves the application cached', async () => {
  const [ghost, app] = [await startOrigin(), await startOrigin()];
  app.routes['/shop/'] = (_, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600' }).end('shop');
  const node = await startVarnish({
    vcl: shippedVcl('examples/shared.vcl'),
    ports: { 2368: ghost.port, 8080: app.port },
  });
  const pages = [
    ['blog.example.com', '/a/'],
    ['example.com', '/blog/b/'],
    ['example.com', '/shop/'],
  ];
  const readAll = () =>
    Promise.all(pages.map(([host, path]) => get(path, { host, 'ghost-kind': 'page' }, node)));

  await readAll();
  await readAll();
  await purge('/', { host: 'blog.example.com', 'x-purge-keys': 'site' }, {}, node);
  await purge('/blog/', { host: 'example.com', 'x-purge-keys': 'site' }, {}, node);
  await readAll();
  expect([ghost.fetches('/a/'), ghost.fetches('/blog/b/'), app.fetches('/shop/')]).toEqual([2, 2, 1]);

  for (const path of [
    '/phpmyadmin',
    '/phpMyAdmin/index.php',
    '//server-status?auto',
    '/%70hpmyadmin',
    '/x/../phpmyadmin',
  ]) {
    expect((await get(path, { host: 'example.com' }, node)).status).toBeGreaterThanOrEqual(400);
  }
  expect(app.seen).toHaveLength(1);
});
