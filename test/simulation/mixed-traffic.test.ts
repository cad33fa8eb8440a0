// Mixed traffic at a Ghost with one processor, through the model of Varnish and the real queue, on a virtual clock.
import { RenderQueue } from '../../src/proxy/render-queue';
import { kindOf, modelVarnish } from '../models/varnish';
import { byPopularity } from '../support/load';
import { range } from '../support/net';

beforeEach(() => jest.useFakeTimers());
afterEach(() => jest.useRealTimers());

const STEP_MS = 5;
const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const pass = (ms) => jest.advanceTimersByTimeAsync(ms);
const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];

function seededRandom() {
  let seed = 1;
  return () => (seed = (seed * 16807) % 2147483647) / 2147483647;
}

function costOf(path) {
  if (path.startsWith('/none')) return 20;
  return kindOf(path) === 'api' ? 25 : 40;
}

/** All open requests share the processor. A path under /slow/ first waits 5 s for something else. */
function startGhost() {
  const open = new Set();
  setInterval(() => {
    const share = STEP_MS / open.size;
    for (const request of open) {
      request.leftMs -= share;
      if (request.leftMs <= 0 && open.delete(request)) request.answer();
    }
  }, STEP_MS);
  const ghost = {
    version: 1,
    async read(path) {
      const data = `v${ghost.version}`;
      if (path.startsWith('/slow/')) await wait(5000);
      await new Promise((answer) => open.add({ leftMs: costOf(path), answer }));
      return { status: path.startsWith('/none') ? 404 : 200, headers: { 'content-type': 'text/html' }, data };
    },
  };
  return ghost;
}

/** Ghost, and the same behind Varnish and the sidecar's queue. */
function startSite() {
  const ghost = startGhost();
  const queue = new RenderQueue();
  const node = modelVarnish(async (path, { need }) => {
    if (!need || kindOf(path) !== 'page') return ghost.read(path);
    const slot = need === 'refresh' ? queue.beginRefresh() : await queue.enter();
    if (!slot) return { status: 503, headers: {}, isRefused: true };
    const begun = Date.now();
    const page = await ghost.read(path);
    slot.end();
    return { ...page, took: Date.now() - begun };
  });
  return { ghost, node, read: (path) => node.request('GET', path) };
}

/** Clients who each ask again as soon as they have an answer. */
function keepBusy(count, ask) {
  let asked = 0;
  range(count).forEach(async () => {
    for (;;) await ask(asked++);
  });
}

/** Readers who come at a steady rate, whatever the answers do. Gives the reads that ended within a further minute. */
async function arrivals({ perSecond, seconds }, ask) {
  const begun = Date.now();
  const reads = [];
  for (const n of range(perSecond * seconds)) {
    await pass(begun + Math.round((1000 * n) / perSecond) - Date.now());
    const at = Date.now();
    void ask(n).then(({ status }) => reads.push({ status, at: at - begun, ms: Date.now() - at }));
  }
  await pass(60_000);
  expect(reads).toHaveLength(perSecond * seconds);
  return reads;
}
const waitsOf = (reads) => reads.map(({ ms }) => ms);

test('among 70 members who keep Ghost busy, visitors wait about as long as with Ghost alone', async () => {
  const medians = [];
  for (const isAlone of [true, false]) {
    const { ghost, read } = startSite();
    keepBusy(70, () => ghost.read('/mine/'));
    const reads = await arrivals({ perSecond: 4, seconds: 60 }, (n) =>
      (isAlone ? ghost.read : read)(`/${n}/`),
    );
    medians.push(percentile(waitsOf(reads), 0.5));
    jest.clearAllTimers();
  }
  const [alone, cached] = medians;
  expect(alone).toBeGreaterThan(3000);
  expect(cached).toBeLessThan(1.1 * alone);
});

test('while 24 readers are on pages that wait 5 s for something else, a quick page takes under a second', async () => {
  const { read } = startSite();
  keepBusy(24, (n) => read(`/slow/${n}/`));
  await pass(3000);
  const reads = await arrivals({ perSecond: 1, seconds: 30 }, (n) => read(`/quick-${n}/`));
  expect(Math.max(...waitsOf(reads))).toBeLessThan(1000);
});

test.each([
  ['a crawler asks for 404s on 16 connections', (read) => keepBusy(16, (n) => read(`/none-${n}/`))],
  ['70 members keep Ghost busy', (_, ghost) => keepBusy(70, () => ghost.read('/mine/'))],
])('while %s, the most read page is new within 10 s of a setting', async (_, load) => {
  const { ghost, node, read } = startSite();
  const paths = range(100).map((n) => `/${n}/`);
  void Promise.all(paths.map(read));
  await pass(10_000);
  load(read, ghost);
  await pass(5000);
  ghost.version++;
  await node.request('PURGE', '/', { 'x-expire-keys': 'site', 'x-ghost-repeat': 'follows' });
  for (const n of range(500)) {
    // As if the nth page were read once in n reads.
    for (const path of paths.filter((_, rank) => n % (rank + 1) === 0).reverse()) void read(path);
    await pass(20);
  }
  expect(node.held(paths[0]).page.data).toBe('v2');
});

test('an empty cache under 150 Content API reads a second fails none, and is quick after a minute', async () => {
  const { read } = startSite();
  const choose = byPopularity(3000, seededRandom());
  const reads = await arrivals({ perSecond: 150, seconds: 65 }, () =>
    read(`/ghost/api/content/posts/${choose()}/`),
  );
  // An answer that takes a minute is a failure, since Varnish waits no longer.
  expect(reads.filter(({ status, ms }) => status !== 200 || ms > 60_000)).toEqual([]);
  expect(percentile(waitsOf(reads.filter(({ at }) => at > 60_000)), 0.95)).toBeLessThan(2000);
});

test("in an emptied cache under 25 times Ghost's rate, no read takes two thirds of the time to render every page", async () => {
  const { read } = startSite();
  const choose = byPopularity(1200, seededRandom());
  const reads = await arrivals({ perSecond: 625, seconds: 30 }, () => read(`/${choose()}/`));
  expect(reads.filter(({ status, ms }) => status !== 200 || ms > (2 / 3) * 1200 * 40)).toEqual([]);
});
