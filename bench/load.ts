import { cleanup } from '../test/support/cleanup';
import { readersOf } from '../test/support/load';
import { freePort, mapLimit, range, request, sleep, until } from '../test/support/net';
import { startGhost } from '../test/support/ghost';
import { cli, startSidecar } from '../test/support/sidecar';
import { startVarnish, withStores } from '../test/support/varnish';
import { median, table, timed, verify } from './figures';
import { grow } from './grow';

const [POSTS, TIMES_GHOST, SECONDS, BEFORE_MS] = [1200, 25, 90, 2000];
const PATHS = range(POSTS).map((n) => `/copy-${n}/`);

/** Each changes every post's page, and gives what shows that a page is old. */
const CHANGES = {
  'Publish a post': [
    (ghost) =>
      ghost.add('posts', { title: 'Breaking', slug: 'breaking', status: 'published', html: '<p>News.</p>' }),
    (text) => !text.includes('/breaking/'),
  ],
  "Change the site's description": [
    (ghost) => ghost.set({ description: 'Other words' }),
    (text) => !text.includes('Other words'),
  ],
  'Rename a tag': [
    (ghost) => ghost.edit('tags', 'beta', { name: 'Renamed' }),
    (text) => !text.includes('Renamed'),
  ],
  'Paywall every post': [
    (ghost) =>
      ghost.api('PUT', 'posts/bulk/?filter=status:published', {
        bulk: { action: 'access', meta: { visibility: 'paid' } },
      }),
    (text) => text.includes('The end.'),
  ],
};

const share = (reads, test) => `${((100 * reads.filter(test).length) / reads.length).toFixed(2)}%`;
const isSlow = ({ ms }) => ms > 2000;

async function startSite() {
  const [port, sidecarPort, linksPort] = [await freePort(), await freePort(), await freePort()];
  const ghost = await startGhost(6, { posts: 5, url: `http://127.0.0.1:${port}/` });
  await grow(ghost, POSTS);
  await startVarnish({
    port,
    ports: { 2368: ghost.port, 3000: sidecarPort, 3001: linksPort },
    ...withStores('256m'),
  });
  const origin = { GHOST_ORIGIN_URL: ghost.env.GHOST_ADMIN_URL, LINKS_PORT: linksPort };
  const sidecar = await startSidecar({
    ...ghost.env,
    ...origin,
    VARNISH_URLS: `http://127.0.0.1:${port}`,
    PORT: sidecarPort,
    WATCH_RATE: undefined,
  });
  verify((await cli(['setup'], sidecar.env)).code === 0, 'setup failed');
  const read = (path, headers = {}) => request(port, path, { headers: { ...ghost.headers, ...headers } });
  await until(async () => (await read(`/?doctor=${Math.random()}`)).headers['x-link-keys'], 'the probe');
  await mapLimit(range(100), 2, (n) => request(ghost.port, `/copy-${n}/`, { headers: ghost.headers }));
  return { port, ghost, sidecar, read };
}

export async function load() {
  const { port, ghost, sidecar, read } = await startSite();
  const everyPageMs = await timed(() => mapLimit(PATHS, 2, (path) => read(path)));
  const perSecond = (TIMES_GHOST * POSTS * 1000) / everyPageMs;
  console.log(
    `Ghost renders every page in ${(everyPageMs / 1000).toFixed(1)} s; ${Math.round(perSecond)} reads a second`,
  );
  const seconds = Math.max(SECONDS, (1.5 * everyPageMs) / 1000 + 15);
  const isStored = async (path) => (await read(path, { 'cache-control': 'only-if-cached' })).status === 200;

  const rows = [];
  for (const [name, [change, isOld]] of Object.entries(CHANGES)) {
    await mapLimit(PATHS, 2, (path) =>
      until(async () => (await read(path)) && isStored(path), `${path} to be stored`),
    );
    verify(isOld((await read(PATHS[0])).text), `"${name}" shows before it is made`);
    const [begun, editor] = [performance.now(), []];
    const reading = readersOf(port, PATHS, {
      perSecond,
      seconds: seconds + BEFORE_MS / 1000,
      headers: ghost.headers,
      judge: (text) => ({ isOld: isOld(text) }),
    });
    await sleep(BEFORE_MS);
    await change(ghost);
    const changedAt = performance.now() - begun;
    for (const n of range(20))
      editor.push(await sleep(1000).then(() => timed(() => ghost.find('posts', `copy-${n}`))));
    const reads = await reading;
    const from = (ms) => reads.filter(({ at }) => at >= changedAt + ms);
    const { behind } = await sidecar.health();
    rows.push({ name, reads: from(0), from, editor: median(editor), behind: behind?.seconds ?? 0 });
    console.log(`${name}: ${sidecar.changes().at(-1).what}`);
  }
  await cleanup();

  const failed = (reads) => reads.filter((each) => each.failed).length;
  const slowest = (reads) => reads.reduce((most, { ms }) => Math.max(most, ms), 0) / 1000;
  table(
    [
      'Change',
      'Reads',
      'Failed',
      'Over 2 s',
      'Slowest, s',
      'Old after 1.5 times that',
      "The editor's request, ms",
      'Ghost behind, s',
    ],
    rows.map(({ name, reads, from, editor, behind }) => [
      ...[name, reads.length, failed(reads), share(reads, isSlow), slowest(reads)],
      ...[share(from(1.5 * everyPageMs), (each) => each.isOld), editor, behind],
    ]),
  );
  const { from } = rows.at(-1);
  console.log(`\nPaid text after 1.5 s: ${from(1500).filter((each) => each.isOld).length} reads`);
  table(
    ['After the paywall', 'Reads from 10 s on', 'Failed', 'Over 2 s', 'Slowest, s'],
    [
      ['The 100 most read pages', ({ rank }) => rank < 100],
      ['The others', ({ rank }) => rank >= 100],
    ].map(([name, test]) => {
      const reads = from(10_000).filter(test);
      return [name, reads.length, failed(reads), share(reads, isSlow), slowest(reads)];
    }),
  );
}
