import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PRIVATE_FOLDERS } from '../../src/proxy/private-paths';
import { AS_BROWSER } from '../support/as-browser';
import { ROOT, cleanUpAfterTests } from '../support/cleanup';
import { range, request, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { RELEASES, bansVcl, firstVcl, secondVcl, shippedVcl, startVarnish } from '../support/varnish';

cleanUpAfterTests();

let origin, sidecar, varnish;
const get = (path, headers = {}, node = varnish) =>
  request(node.port, path, { headers: { host: 'blog.test', ...AS_BROWSER, ...headers } });
const purge = (path, headers = {}, options = {}, node = varnish) =>
  request(node.port, path, { method: 'PURGE', headers: { host: 'blog.test', ...headers }, ...options });
const twice = async (path, headers) => [(await get(path, headers)).cache, (await get(path, headers)).cache];

// Bans need std.ban, which came in 6.6.
describe.each([
  ...RELEASES.map((release) => ['xkey', release, shippedVcl]),
  ...RELEASES.filter((release) => release !== '6.5').map((release) => ['bans', release, bansVcl]),
  ['xkey', '7.1', () => firstVcl()],
  ['xkey', '7.1', () => secondVcl()],
])('keys on %s, Varnish %s (%#)', (kind, release, vcl) => {
  beforeAll(async () => {
    origin = await startOrigin();
    varnish = await startVarnish({ release, vcl: vcl(), ports: { 2368: origin.port } });
  });

  test('miss, hit, PURGE /path, miss: for every query string, and no other path', async () => {
    expect([await twice('/a/'), await twice('/a/?doctor=1'), await twice('/a/b/')]).toEqual(
      Array(3).fill(['MISS', 'HIT']),
    );
    expect((await purge('/a/')).headers['x-ghost-purge']).toBe(kind);
    expect([(await get('/a/')).cache, (await get('/a/?doctor=1')).cache, (await get('/a/b/')).cache]).toEqual(
      ['MISS', 'MISS', 'HIT'],
    );
  });

  test.each([
    [
      's:one',
      ['/one/', '/2024/01/one/', '/blog/one.md', '/ONE/?q', '/tag/one/page/2/'],
      ['/one-two/', '/someone/', '/content/images/one/a.png'],
    ],
    ['t:my-post', ['/2024-my-post/', '/x/a-b-my-post/'], ['/dummy-post/', '/my-post-2/']],
    ['w:17', ['/story-17-2024/', '/2024_17/', '/a/17.x-1/'], ['/story-170/']],
    [
      'portal',
      ['/ghost/api/content/settings/?key=1', '/blog/ghost/api/content/tiers/'],
      ['/ghost/api/content/posts/'],
    ],
    [
      'api',
      ['/ghost/api/content/newsletters/?include=count.posts'],
      ['/ghost/api/content/newsletters/?key=1'],
    ],
    ['u:two', ['/tag/two/', '/topic/two/page/3/'], ['/two/a-post/']],
    ['u:', ['/', '/page/2/'], ['/tag/x/page/2/']],
    ['unlinked-feed', ['/rss/', '/tag/x/rss/'], ['/rss-tips/']],
    [
      'sitemap llms api',
      ['/sitemap.xml', '/blog/sitemap-posts-2.xml', '/llms-full.txt', '/ghost/api/content/posts/?key=1'],
      ['/sitemap/', '/sitemap-tags.xml'],
    ],
    [
      '=/content/images/2024/cat.jpg',
      [
        '/content/images/2024/cat.jpg',
        '/content/images/2024/cat_o.jpg',
        '/content/images/size/w600/2024/cat.jpg',
        '/content/images/size/w256h256/format/webp/2024/cat.jpg?v=1',
      ],
      [
        '/content/images/2024/cat-1.jpg',
        '/content/images/size/w600/2023/cat.jpg',
        '/content/files/2024/cat.jpg',
      ],
    ],
    [
      'upload',
      ['/content/images/u.png', '/blog/content/media/u.mp4', '/content/files/u.pdf'],
      ['/upload/', '/assets/u.png'],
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

  test("a purge reaches every name of the site, and its admin host's API", async () => {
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
      'MISS',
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

describe.each(RELEASES)('default.vcl on Varnish %s', (release) => {
  beforeAll(async () => {
    [origin, sidecar] = [await startOrigin(), await startOrigin()];
    varnish = await startVarnish({ release, ports: { 2368: origin.port, 3000: sidecar.port } });
  });

  test('analytics cookies and any query string share one stored page, which Ghost rendered without them', async () => {
    await get('/c/?utm_source=a&fbclid=b', { cookie: '_ga=1; theme=dark' });
    expect(origin.seen.at(-1)).toMatchObject({
      url: '/c/',
      headers: expect.not.objectContaining({ cookie: expect.anything() }),
    });
    expect((await get('/c/?ref=newsletter')).cache).toBe('HIT');
    for (const query of ['srsltid=a', 's=09', 'utm_a=1&href=2&page=4', ''])
      expect((await get(`/c/?${query}`)).cache).toBe('HIT');
  });

  test.each([
    ['/assets/q.css?x=1&v=abc&y=2', '/assets/q.css?v=abc'],
    ['/assets/r.css?rev=1', '/assets/r.css'],
    ['/ghost/api/content/q/?key=1&filter=a', '/ghost/api/content/q/?key=1&filter=a'],
    ['/members/api/comments/counts/?ids=a,b', '/members/api/comments/counts/?ids=a,b'],
    ['/private/?r=%2Fa%2F', '/private/?r=%2Fa%2F'],
    ['/q/rss/?x=1', '/q/rss/'],
  ])('of %s Ghost gets what it reads', async (path, asked) => {
    await get(path);
    expect(origin.seen.at(-1).url).toBe(asked);
  });

  const MEMBER = { cookie: 'ghost-members-ssr=m; ghost-members-ssr.sig=s' };
  const answer = (path, status, headers) =>
    (origin.routes[path.split('?')[0]] = (_, response) => response.writeHead(status, headers).end());

  test.each([
    ['/members/api/member/', 204, 'ghost-access=a'],
    ['/blog/members/api/member/', 204, MEMBER.cookie],
    ['/members/api/announcement/', 200, MEMBER.cookie],
    ['/members/api/comments/post/abc/?limit=20', 200, MEMBER.cookie],
    ['/members/api/comments/abc/replies/', 200, 'ghost-private=1'],
    ['/ghost/auth-frame/', 204, 'ghost-admin-api-session=s'],
  ])('%s is stored for visitors alone', async (path, status, cookie) => {
    answer(path, status, {
      'cache-control': path.includes('frame') ? 'public' : 'no-cache, private, no-store',
    });
    expect([
      await twice(path, { cookie }),
      await twice(path, { cookie: '_ga=1' }),
      await twice(path, { cookie }),
    ]).toEqual([
      ['PASS', 'PASS'],
      ['MISS', 'HIT'],
      ['PASS', 'PASS'],
    ]);
  });

  test.each([
    '/assets/m.css?v=1',
    '/public/cards.min.js',
    '/content/images/m.png',
    '/ghost/api/content/m/',
    '/members/api/comments/counts/?ids=a',
  ])('a member gets %s from the cache, and a reader of a private site never', async (path) => {
    expect(await twice(path, { cookie: 'ghost-private=1' })).toEqual(['PASS', 'PASS']);
    expect(await twice(path, MEMBER)).toEqual(['MISS', 'HIT']);
    expect(origin.seen.at(-1).headers.cookie).toBeUndefined();
  });

  test.each(['/m/', '/m.md', '/m.txt', '/m/rss/', '/llms.txt'])("a member's %s passes", async (path) => {
    await get(path);
    expect(await twice(path, MEMBER)).toEqual(['PASS', 'PASS']);
  });

  const CHROME = 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/140.0.0.0 Safari/537.36';
  const readApi = (path, headers, node = varnish) =>
    request(node.port, path, { headers: { host: 'blog.test', ...headers } });

  test.each([
    ['a browser', 'HIT', { 'sec-fetch-site': 'same-origin', 'sec-fetch-mode': 'cors' }],
    ['a browser on plain http', 'HIT', { 'user-agent': CHROME, referer: 'http://blog.test/a/' }],
    ['a peek', 'HIT', { 'cache-control': 'only-if-cached', 'user-agent': 'ghost-sidecar' }],
    ['curl', 'PASS', { 'user-agent': 'curl/8.5.0' }],
    ['a program that sends no name', 'PASS', { referer: 'http://blog.test/' }],
    ["Node's fetch", 'PASS', { 'user-agent': 'node', 'sec-fetch-mode': 'cors' }],
    ["a program with a browser's name", 'PASS', { 'user-agent': CHROME }],
    [
      "a program with a browser's name and an origin",
      'PASS',
      { 'user-agent': CHROME, origin: 'http://a.test' },
    ],
    [
      "Node's fetch with a browser's name and a referrer",
      'PASS',
      { 'user-agent': CHROME, referer: 'http://blog.test/', 'sec-fetch-mode': 'cors' },
    ],
    ["a program that sends the operator's header", 'PASS', { 'ghost-api-cache': 'all' }],
  ])('the Content API gives %s a %s', async (_, cache, headers) => {
    for (const path of ['/ghost/api/content/authors/', '/blog/ghost/api/content/settings/']) {
      await purge(path);
      const stored = (await get(path)).text;
      origin.edit(path);
      const text = cache === 'HIT' ? stored : origin.body(path);
      expect(await readApi(path, headers)).toMatchObject({ cache, text });
    }
  });

  test("with the manual's line, programs get the stored answers of the Content API too", async () => {
    const manual = readFileSync(join(ROOT, 'docs/vcl.md'), 'utf8');
    const [line] = /^sub vcl_recv .*Ghost-Api-Cache.*$/m.exec(manual);
    const vcl = shippedVcl().replace('include "ghost/single-site.vcl"', `${line}\n$&`);
    const node = await startVarnish({ release, vcl, ports: { 2368: origin.port } });
    await readApi('/ghost/api/content/asked/', {}, node);
    expect((await readApi('/ghost/api/content/asked/', {}, node)).cache).toBe('HIT');
  });

  const YEAR = 'public, max-age=31536000';
  const lifetimesOf = async (path, headers = {}) => [
    (await get(path, headers)).headers['cache-control'],
    (await get(path, headers)).headers['cache-control'],
  ];

  test.each([
    ['/kept-page/', 200],
    ['/tag/assets/rss/', 200],
    ['/kept.md', 200],
    ['/sitemap-pages.xml', 200],
    ['/llms.txt?a', 200],
    ['/robots.txt', 200],
    ['/ads.txt', 200],
    ['/ghost/api/content/kept/', 200],
    ['/ghost/api/content/tiers/', 200],
    ['/members/api/comments/counts/?ids=kept', 200],
    ['/kept-redirect/', 301],
  ])('no browser keeps %s, whether it is stored or passed', async (path, status) => {
    answer(path, status, { 'cache-control': YEAR });
    await purge(path);
    const lifetimes = [
      ...(await lifetimesOf(path)),
      ...(await lifetimesOf(path, { authorization: 'Basic a' })),
    ];
    delete origin.routes[path.split('?')[0]];
    expect(lifetimes).toEqual(Array(4).fill('public, max-age=0'));
  });

  test("browsers keep uploads and a theme's files, but not the latter just after the site is purged", async () => {
    const node = await startVarnish({ release, ports: { 2368: origin.port } });
    const paths = ['/assets/kept.css?v=1', '/assets/kept.json', '/content/images/kept.png'];
    for (const path of paths) answer(path, 200, { 'cache-control': YEAR });
    const readAll = () =>
      Promise.all(paths.map(async (path) => (await get(path, {}, node)).headers['cache-control']));
    await purge('/', { 'x-purge-keys': 'sitemap s:site', 'x-expire-keys': 'site' }, {}, node);
    expect(await readAll()).toEqual([YEAR, YEAR, YEAR]);
    await purge('/', { 'x-purge-keys': 'site' }, {}, node);
    expect(await readAll()).toEqual(['public, max-age=0', 'public, max-age=0', YEAR]);
  });

  test('an allowed origin gets its CORS header on a hit, and nobody else does', async () => {
    origin.routes['/cors/'] = ({ headers }, response) =>
      response
        .writeHead(
          200,
          headers.origin === 'https://a.test'
            ? { 'access-control-allow-origin': headers.origin, vary: 'Origin' }
            : {},
        )
        .end();
    const allowed = async (from) => {
      await get('/cors/', from);
      const { cache, headers } = await get('/cors/', from);
      return [cache, headers['access-control-allow-origin']];
    };
    expect([
      await allowed({}),
      await allowed({ origin: 'https://a.test' }),
      await allowed({ origin: 'https://b.test' }),
    ]).toEqual([
      ['HIT', undefined],
      ['HIT', 'https://a.test'],
      ['HIT', undefined],
    ]);
  });

  test.each(['s:soon', 'missing'])('a 404 is stored until the key %s is purged', async (key) => {
    await purge('/soon/');
    answer('/soon/', 404, { 'cache-control': 'no-cache, private, no-store' });
    expect(await twice('/soon/')).toEqual(['MISS', 'HIT']);
    delete origin.routes['/soon/'];
    await purge('/', { 'x-purge-keys': key });
    expect((await get('/soon/')).status).toBe(200);
  });

  test('a peek reaches no Ghost, and says why a page is not stored', async () => {
    const peek = async (path) => {
      const { status, headers } = await get(path, { 'cache-control': 'only-if-cached' });
      return `${status} ${headers['x-not-cached']}`;
    };
    const answers = [await peek('/peeked/'), await peek('/p/abc/')];
    await get('/peeked/');
    answers.push(await peek('/peeked/'));
    await purge('/', { 'x-expire-keys': 's:peeked' });
    answers.push(await peek('/peeked/'));
    await sleep(100);
    expect([origin.fetches('/peeked/'), answers.join('\n')]).toEqual([
      1,
      expect.stringMatching(/^504 Not stored\n504 .*private.*\n200 undefined\n504 it has expired/),
    ]);
  });

  test('no client can steer the subroutines with their own headers', async () => {
    const forged = {
      'ghost-next': 'pipe',
      'ghost-step': 'wait',
      'ghost-no-room': '1',
      'ghost-need': 'again',
      'ghost-first': '1',
      'ghost-below': '/members/api/member/',
    };
    expect([await twice('/forged/', forged), await twice('/members/x/', forged)]).toEqual([
      ['MISS', 'HIT'],
      ['PASS', 'PASS'],
    ]);
  });

  test('a proxy that repeats the host in X-Forwarded-Host gets the copy that warming stored', async () => {
    await get('/warmed/');
    const via = async (host) => (await get('/warmed/', { 'x-forwarded-host': host })).cache;
    expect([await via('blog.test'), await via('evil.test')]).toEqual(['HIT', 'MISS']);
  });

  test("a redirect keeps each reader's own query", async () => {
    origin.routes['/slashless'] = ({ url }, response) =>
      response.writeHead(301, { location: url.replace('less', 'less/') }).end();
    for (const query of ['?utm_source=a', '?s=09', ''])
      expect((await get(`/slashless${query}`)).headers.location).toBe(`/slashless/${query}`);
  });

  test.each([
    ...[
      'ghost/',
      'ghost',
      'ghost/api/admin/posts/',
      'ghost/api/admin/x/ghost/api/content/',
      'ghost/api/content/../admin/',
      'members/api/session/',
      'members/api/member/newsletters/',
      'members/api/integrity-token/',
      'members/api/comments/abc/',
      'ghost/api/admin/x/members/api/member/',
      'ghost/auth-frame/x/',
      'ghost/assets/admin.js',
      'members/x/content/images/a.png',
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
    [200, { 'x-ghost-degraded-render': 'true' }],
    [204, {}],
    [404, { 'set-cookie': 'a=1' }],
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
    const node = await startVarnish({ release, env: { VARNISH_PURGE_TOKEN: 'right' } });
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

test.each([...RELEASES.map((release) => [release, shippedVcl]), ['7.1', firstVcl]])(
  'examples/shared.vcl on %s routes by host and prefix, and a Ghost purge leaves the application cached (%#)',
  async (release, vcl) => {
    const [ghost, app] = [await startOrigin(), await startOrigin()];
    app.routes['/shop/'] = (_, response) =>
      response.writeHead(200, { 'cache-control': 'max-age=600' }).end('shop');
    const node = await startVarnish({
      release,
      vcl: vcl('examples/shared.vcl'),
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
  },
);

test('with several sites in one Varnish, a purge keeps to its host, with or without www. and a port', async () => {
  const vcl = shippedVcl('examples/shared.vcl');
  const node = await startVarnish({ vcl, ports: { 2368: (await startOrigin()).port } });
  const readAll = () =>
    Promise.all(
      ['WWW.One.test:443', 'one.test.', 'two.test'].map(
        async (host) => (await get('/blog/', { host }, node)).cache,
      ),
    );
  await readAll();
  await purge('/blog/', { host: 'one.test', 'x-purge-keys': 'site' }, {}, node);
  expect(await readAll()).toEqual(['MISS', 'MISS', 'HIT']);
});

test('a page that was stored with keys for its host is still purged', async () => {
  const asBefore = 'sub vcl_recv { if (req.method == "GET") { call ghost_name_site; } }\n';
  const vcl = shippedVcl().replace('include "ghost/single-site.vcl"', `${asBefore}$&`);
  const node = await startVarnish({ vcl, ports: { 2368: (await startOrigin()).port } });
  await get('/before/', {}, node);
  await purge('/before/', {}, {}, node);
  expect((await get('/before/', {}, node)).cache).toBe('MISS');
});

test('the VCL and the link-key proxy have the same list of private paths', () => {
  expect(/\(\?<!\/tag\|\/author\)\/\((.*?)\)/.exec(shippedVcl('ghost/request.vcl'))[1]).toBe(PRIVATE_FOLDERS);
});
