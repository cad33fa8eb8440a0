import { cleanup } from '../support/cleanup';
import { freePort, request, sleep, until } from '../support/net';
import { PAGES, startSite } from '../support/small-site';
import { FIRST_RELEASE, firstVcl } from '../support/varnish';

afterAll(() => cleanup());

const metric = async (sidecar, name) =>
  Number(new RegExp(`_${name}_total (\\d+)`).exec(await sidecar.metrics())[1]);

describe('the audit', () => {
  test.concurrent('purges and counts a stale page on each node, and leaves the others', async () => {
    let paid = '<p>Paid text</p>';
    const site = await startSite((path) => (path === '/a3/' ? paid : ''), { count: 2 });
    const sidecar = await site.start({ WATCH_RATE: '20' });
    [paid] = ['', site.origin.edit('/a3/')];
    for (const node of site.nodes) await site.shows('/a3/', 'v2', node);
    await until(async () => (await metric(sidecar, 'audited_pages')) > 20, 'another round');
    expect([await metric(sidecar, 'stale_pages'), sidecar.changes().map(({ change }) => change)]).toEqual([
      1,
      ['address /a3/'],
    ]);
    expect(await site.caches()).toEqual(Array(8).fill('HIT'));
  });

  test.concurrent.each([
    ['three stale pages', ['/a1/', '/a4/', '/a6/'], {}],
    [
      'a stale home page, also on the VCL of the first release',
      ['/'],
      { vcl: firstVcl(), includes: FIRST_RELEASE },
    ],
  ])('%s widen to the site', async (_, paths, options) => {
    const site = await startSite(undefined, options);
    await site.makeStale('/in-no-sitemap/');
    paths.forEach(site.origin.edit);
    await site.start({ WATCH_RATE: '20' });
    await site.shows('/in-no-sitemap/', 'v2');
  });

  test.concurrent("reaches a listing's ninth page when no page before it is stored", async () => {
    const site = await startSite();
    await site.makeStale('/page/9/');
    await site.start({ WATCH_RATE: '20' });
    await site.shows('/page/9/', 'v2');
    expect(site.origin.fetches('/page/8/')).toBe(0);
  });

  test.concurrent('runs although the Admin API never answers', async () => {
    const site = await startSite();
    const admin = {
      GHOST_ADMIN_URL: `http://127.0.0.1:${await freePort()}`,
      GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb`,
    };
    site.origin.edit('/');
    await site.start({ WATCH_RATE: '20', ...admin });
    await site.shows('/', 'v2');
  });

  let ticks = 0;
  test.concurrent.each([
    ['the seconds', () => `<p class="now">${Date.now()}</p>`],
    [
      'a clock that moves more slowly than the audit looks',
      () => `<p>It is 10:${`${Math.floor(Date.now() / 4000) % 60}`.padStart(2, '0')} am</p>`,
    ],
    [
      'a random post',
      () =>
        `<a class="lucky" href="/x">${['Ant', 'Bee', 'Cat', 'Dog', 'Eel', 'Fox', 'Gnu'][ticks++ % 7].repeat(1 + (ticks % 11))}</a>`,
    ],
  ])('a theme that prints %s empties no cache, and a stale page is still found', async (_, extra) => {
    const site = await startSite(extra);
    const sidecar = await site.start({ WATCH_RATE: '20' });
    await until(async () => (await metric(sidecar, 'audited_pages')) > 30, 'three rounds', 90_000);
    const purges = sidecar.changes().filter(({ purged }) => purged);
    const peek = (path) =>
      request(site.nodes[0].port, path, {
        headers: { host: 'blog.test', 'x-forwarded-proto': 'http', 'cache-control': 'only-if-cached' },
      });
    const gone = (await Promise.all(PAGES.map(peek))).filter(
      ({ headers }) => headers['x-not-cached'] === 'Not stored',
    );
    expect([purges, await metric(sidecar, 'stale_pages'), gone]).toEqual([[], 0, []]);
    site.origin.edit('/a2/');
    await site.shows('/a2/', 'v2');
  });

  test.concurrent('a page that keeps changing by itself expires the site twice at most', async () => {
    let mood = 'a';
    const site = await startSite(() => `<p class="mood">${mood}</p>`);
    const sidecar = await site.start({ WATCH_RATE: '20' });
    for (mood of ['b', 'c', 'd', 'e']) await site.shows('/', `>${mood}<`);
    expect(sidecar.changes().map(({ purged, expired }) => [purged, expired])).toEqual(
      Array(2).fill(['', 'site']),
    );
  });

  test.concurrent(
    'it keeps to its rate, stores nothing, backs off while Ghost fails, and is off at 0',
    async () => {
      const site = await startSite();
      const off = await site.start();
      await sleep(1500);
      expect(site.audits()).toEqual([]);
      await off.stop();

      const started = Date.now();
      await site.start({ WATCH_RATE: undefined });
      await until(() => site.audits().length >= 6, 'six requests');
      expect(Date.now() - started).toBeGreaterThan(5000);
      expect((await site.read('/sitemap.xml')).cache).toBe('MISS');

      for (const path of ['/', ...PAGES])
        site.origin.routes[path] = (_, response) => response.writeHead(503).end();
      const before = site.audits().length;
      await sleep(12_000);
      expect([site.audits().length - before <= 4, await site.caches()]).toEqual([true, Array(8).fill('HIT')]);
    },
  );
});
