import { cleanup } from '../test/support/cleanup';
import { readersOf } from '../test/support/load';
import { mapLimit, range, sleep, until } from '../test/support/net';
import { median, table, timed, verify } from './figures';
import { PATHS, publish, startSite } from './large-site';

const SECONDS = 90;
const BEFORE_MS = 2000;

const describe = (words) => ({
  change: (ghost) => ghost.set({ description: words }),
  isOld: (text) => !text.includes(words),
});

/** Each changes every post's page, while readers come at `times` the rate at which Ghost renders. */
const RUNS = [
  { name: 'Publish a post', times: 25, ...publish('breaking') },
  { name: "Change the site's description", times: 25, ...describe('Other words') },
  {
    name: 'Rename a tag',
    times: 25,
    change: (ghost) => ghost.edit('tags', 'beta', { name: 'Renamed' }),
    isOld: (text) => !text.includes('Renamed'),
  },
  { name: 'Publish a post', times: 100, ...publish('latest') },
  { name: "Change the site's description", times: 100, ...describe('Further words') },
];

const share = (reads, test) => `${((100 * reads.filter(test).length) / reads.length).toFixed(2)}%`;
const isSlow = ({ ms }) => ms > 2000;

export async function load() {
  const { port, ghost, sidecar, read } = await startSite();
  const everyPageMs = await timed(() => mapLimit(PATHS, 2, (path) => read(path)));
  const rendersASecond = (PATHS.length * 1000) / everyPageMs;
  console.log(`Ghost renders every page in ${(everyPageMs / 1000).toFixed(1)} s`);
  const seconds = Math.max(SECONDS, (1.5 * everyPageMs) / 1000 + 15);
  const isStored = async (path) => (await read(path, { 'cache-control': 'only-if-cached' })).status === 200;

  const rows = [];
  for (const { name, times, change, isOld } of RUNS) {
    await mapLimit(PATHS, 2, (path) =>
      until(async () => (await read(path)) && isStored(path), `${path} to be stored`),
    );
    verify(isOld((await read(PATHS[0])).text), `"${name}" shows before it is made`);
    const [begun, editor] = [performance.now(), []];
    const reading = readersOf(port, PATHS, {
      perSecond: times * rendersASecond,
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
    rows.push({ name, times, reads: from(0), from, editor: median(editor), behind: behind?.seconds ?? 0 });
    console.log(`${name}: ${sidecar.changes().at(-1).what}`);
  }
  await cleanup();

  const failed = (reads) => reads.filter((each) => each.failed).length;
  const slowest = (reads) => reads.reduce((most, { ms }) => Math.max(most, ms), 0) / 1000;
  table(
    [
      'Change',
      "Times Ghost's rate",
      'Reads',
      'Failed',
      'Over 2 s',
      'Slowest, s',
      'Old after 1.5 times that',
      "The editor's request, ms",
      'Ghost behind, s',
    ],
    rows.map(({ name, times, reads, from, editor, behind }) => [
      ...[name, times, reads.length, failed(reads), share(reads, isSlow), slowest(reads)],
      ...[share(from(1.5 * everyPageMs), (each) => each.isOld), editor, behind],
    ]),
  );
}
