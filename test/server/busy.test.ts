// Real Varnish and the real process before a Ghost that cannot keep up.
import { sendPlan } from '../../src/delivery/send-plan';
import { VarnishNode } from '../../src/delivery/varnish-node';
import { planCosmetic } from '../../src/plan/plan';
import { POST, headers, lab, pathsOf, shareProcessor } from '../support/busy';
import { cleanup } from '../support/cleanup';
import { readersOf } from '../support/load';
import { mapLimit, range, sleep, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { cli } from '../support/sidecar';
import {
  FIRST_RELEASE,
  PLAIN_VCL,
  RELEASES,
  SECOND_RELEASE,
  THIRD_RELEASE,
  firstVcl,
  secondVcl,
  shippedVcl,
  thirdVcl,
  withStores,
} from '../support/varnish';

afterEach(() => cleanup());

/** As on a busy machine, where the next reader comes before a refresh in the background has got a processor. */
const SLOW_TO_BEGIN = shippedVcl().replace(
  'include "ghost/single-site.vcl";',
  'import vtc; sub vcl_backend_fetch { if (bereq.is_bgfetch) { vtc.sleep(200ms); } } $&',
);

test.each([
  ['a publish', postEvent('new', { event: 'post.published', previous: {} })],
  ['a purge of the site', { event: 'site.changed' }],
])(
  'under ten times what Ghost can render, %s fails no read, and Ghost renders few pages at a time',
  async (_, event) => {
    const { origin, varnish, sidecar, get } = await lab();
    const paths = pathsOf(100);
    await mapLimit(paths, 4, (path) => get(path));
    const load = shareProcessor(origin, paths, 50);
    origin.base++;
    await sidecar.deliver(event);
    const judge = (text) => ({ isOld: text.endsWith('v1') });
    const reads = await readersOf(varnish.port, paths, { perSecond: 200, seconds: 12, headers, judge });
    expect(reads.filter(({ failed }) => failed)).toEqual([]);
    for (const path of paths)
      await until(async () => (await get(path)).text === POST + origin.body(path), `a new ${path}`);
    // Six refreshes and twelve spare ones, or four slots, each of which a slow render gives up after half a second.
    expect(load.most).toBeLessThanOrEqual(6 + 12 + 4);
    // Those begun in the tenth of a second of the purge are repeated.
    expect(paths.filter((path) => origin.fetches(path) > 2).length).toBeLessThanOrEqual(10);
  },
);

describe.each([
  ...RELEASES.map((release) => [release, 'the shipped', { release }]),
  ['7.1', "the third release's", { vcl: thirdVcl(), includes: THIRD_RELEASE }],
])('Varnish %s with %s VCL', (_release, _vcl, options) => {
  test('missing pages are rendered once each, in the order of their coming; refreshes and members do not queue', async () => {
    // Varnish 7.7 and later leave out a background fetch while they have no idle thread, and start none for it.
    const args = ['-p', 'thread_pool_min=200'];
    const { origin, get, hold, held, expire, waiting } = await lab({ ...options, args });
    const [blocking, wanted] = [pathsOf(60), ['/few/', '/most/', '/some/']];
    await get('/expired/');
    await expire();
    hold([...blocking, ...wanted]);
    const reads = blocking.map((path) => get(path));
    const arrived = async () => held.length + (await waiting());
    for (const [at, path] of wanted.entries()) {
      await until(async () => (await arrived()) >= blocking.length + at, 'the earlier pages');
      reads.push(...range([1, 9, 5][at]).map(() => get(path)));
    }
    expect((await get('/mine/', { cookie: 'ghost-members-ssr=m' })).status).toBe(200);
    await get('/expired/');
    await until(() => origin.fetches('/expired/') === 2, 'the refresh');
    expect(origin.fetches('/few/')).toBe(0);

    await until(() => held.length === blocking.length + wanted.length, 'the slots to be given up');
    held.forEach(({ end }) => end());
    expect(new Set((await Promise.all(reads)).map(({ status }) => status))).toEqual(new Set([200]));
    expect(
      held
        .slice(blocking.length)
        .map(({ path }) => path)
        .sort(),
    ).toEqual(wanted);
  });
});

describe.each(RELEASES)('Varnish %s', (release) => {
  test('a slow Ghost renders a page once, it is kept, and no reader of an expired one waits for it', async () => {
    const { origin, get, hold, held, expire, isStored } = await lab({ release, vcl: SLOW_TO_BEGIN });
    await get('/expired/');
    origin.edit('/expired/');
    await expire();
    hold(['/missing/', '/expired/']);
    const reads = range(3).map(() => get('/missing/'));
    await sleep(8200);
    for (const reader of range(3))
      expect([reader, (await get('/expired/')).text]).toEqual([reader, '/expired/ v1']);
    held.forEach(({ end }) => end());
    expect((await Promise.all(reads)).map(({ text }) => text)).toEqual(Array(3).fill('/missing/ v1'));
    await sleep(1500);
    expect([await isStored('/missing/'), await isStored('/expired/'), held.length]).toEqual([true, true, 2]);
  });

  test('the repeat removes what was in flight at the purge, and spares what was fetched since', async () => {
    const { origin, sidecar, get, hold, held, isStored } = await lab({ release });
    const [page, api] = ['/in-flight/', '/ghost/api/content/posts/'];
    hold([page, api]);
    const reads = [get(page), get(api)];
    await until(() => held.length === 2, 'the renders');
    origin.routes = {};
    origin.base++;
    await sidecar.deliver({ event: 'site.changed' });
    await sidecar.logged(/"purged"/);
    held.forEach(({ end }) => end());
    await Promise.all(reads);
    await sleep(200);
    await get('/since/');
    for (const path of [page, api])
      await until(async () => (await get(path)).text === `${path} v2`, 'the repeat');
    expect(await isStored('/since/')).toBe(true);
  });
});

test('on a quiet site, ten late readers all get the new page, from one render', async () => {
  const { origin, get, expire } = await lab();
  await get('/late/');
  await expire();
  await sleep(8200);
  origin.routes['/late/'] = (_, response) => setTimeout(() => response.end('new'), 300);
  const answers = await Promise.all(range(10).map(() => get('/late/')));
  expect([answers.map(({ text }) => text), origin.fetches('/late/')]).toEqual([Array(10).fill('new'), 2]);
});

test('status and the metrics say when Ghost is not keeping up, and for how long', async () => {
  const { origin, sidecar, get, hold, held } = await lab();
  const status = async () => (await cli(['status'], sidecar.env)).stdout;
  const metric = async (name) =>
    Number(new RegExp(`^ghost_sidecar_${name} (\\S+)`, 'm').exec(await sidecar.metrics())[1]);
  expect([await status(), await metric('ghost_behind_seconds')]).toEqual([
    expect.not.stringMatching(/keeping up|behind/),
    0,
  ]);
  hold(pathsOf(60));
  const reads = pathsOf(60).map((path) => get(path));
  await until(async () => (await metric('ghost_behind_seconds')) >= 2, 'the gauge');
  expect(await status()).toMatch(/Ghost has not been keeping up for \d+ s/);
  origin.routes = {};
  held.forEach(({ end }) => end());
  await Promise.all(reads);
  await until(async () => (await metric('ghost_behind_seconds')) === 0, 'Ghost to catch up');
  expect(await status()).toMatch(/Ghost last fell behind \d+ s ago, and caught up in \d+ s/);
  expect(await metric('ghost_lag_seconds_total')).toBeGreaterThanOrEqual(2);
});

test('readers who wait for a turn get their pages from Ghost when the sidecar is killed', async () => {
  const { origin, sidecar, get, hold, waiting } = await lab();
  hold(pathsOf(30));
  const reads = pathsOf(30).flatMap((path) => [get(path), get(path)]);
  await until(async () => (await waiting()) > 10, 'a queue');
  origin.routes = {};
  await sidecar.stop('SIGKILL');
  expect((await Promise.all(reads)).map(({ text }) => text)).toEqual(
    pathsOf(30).flatMap((path) => Array(2).fill(`${path} v1`)),
  );
});

test("the second release's VCL takes no turns, since it would not wait for one", async () => {
  const { get, hold, held } = await lab({ vcl: secondVcl(), includes: SECOND_RELEASE });
  hold(pathsOf(10));
  const reads = pathsOf(10).map((path) => get(path));
  await until(() => held.length === 10, 'all ten renders');
  held.forEach(({ end }) => end());
  expect((await Promise.all(reads)).map(({ status }) => status)).toEqual(Array(10).fill(200));
});

test('pages under made-up host names push none of the real ones out', async () => {
  const { origin, get } = await lab(withStores('2m'));
  await get('/real/');
  origin.routes['/junk/'] = (_, response) =>
    response.setHeader('content-type', 'image/x').end(Buffer.from(range(50_000).map(Math.random).join()));
  for (const n of range(12)) await get('/junk/', { host: `blog.test:${n}` });
  expect((await get('/real/')).cache).toBe('HIT');
});

test.each([
  ['the shipped VCL serves the old page once more', {}, 'v1'],
  [
    "the first release's, which would do so however late, purges it",
    { vcl: firstVcl(), includes: FIRST_RELEASE },
    'v2',
  ],
  ['one that knows only PURGE /path purges it', { vcl: PLAIN_VCL }, 'v2'],
])('after a change that withdraws nothing, %s', async (_, options, version) => {
  const { origin, nodes, read, makeStale } = await startRig(options);
  origin.routes['/sitemap.xml'] = (_, response) =>
    response.end('<loc>http://blog.test/sitemap-posts.xml</loc>');
  origin.routes['/sitemap-posts.xml'] = (_, response) => response.end('<loc>http://blog.test/a/</loc>');
  for (const path of ['/', '/rss/', '/a/']) await makeStale(path);
  await sendPlan(
    new VarnishNode(nodes[0].url, { siteUrl: new URL('http://blog.test/') }),
    planCosmetic('/', { tagSlugs: [] }),
  );
  expect(await mapLimit(['/', '/rss/', '/a/'], 1, async (path) => (await read(path)).text)).toEqual([
    '/ v2',
    '/rss/ v2',
    `/a/ ${version}`,
  ]);
});
