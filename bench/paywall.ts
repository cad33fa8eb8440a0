// A bulk paywall empties the cache of a busy site. How long does the unluckiest reader wait?
import { readersOf } from '../test/support/load';
import { mapLimit, range, sleep, until } from '../test/support/net';
import { median, table, timed, verify } from './figures';
import { PATHS, startSite } from './large-site';

/** A shared machine's speed drifts from minute to minute, so each round has a baseline of its own. */
const ROUNDS = 5;
const TIMES_GHOSTS_RATE = 25;
const BEFORE_MS = 2000;

const setAccess = (ghost, visibility) =>
  ghost.api('PUT', 'posts/bulk/?filter=status:published', {
    bulk: { action: 'access', meta: { visibility } },
  });
const hasPaidText = (text) => text.includes('The end.');

/** Makes every post public, which empties the cache, and gives the time that Ghost takes to render them all. */
async function renderEveryPage({ ghost, sidecar, read }) {
  const purges = sidecar.changes().length;
  await setAccess(ghost, 'public');
  await until(() => sidecar.changes().length > purges, 'the purge');
  await sidecar.idle();
  return timed(() => mapLimit(PATHS, 2, (path) => read(path)));
}

/**
 * How many pages Ghost rendered while one reader waited. As a share of all pages, that is the wait against the time
 * to render every page at Ghost's speed in those same seconds, so no drift of the machine is in it.
 */
function rendersDuring({ at, ms }, reads) {
  const renderedAt = new Map();
  for (const read of reads.filter((each) => each.hasPaidText === false)) {
    renderedAt.set(read.rank, Math.min(read.at + read.ms, renderedAt.get(read.rank) ?? Infinity));
  }
  return [...renderedAt.values()].filter((time) => time >= at && time <= at + ms).length;
}

async function runRound(site) {
  const { port, ghost, sidecar, read } = site;
  const everyPageMs = await renderEveryPage(site);
  verify(hasPaidText((await read(PATHS[0])).text), 'the paywall shows before it is made');

  const begun = performance.now();
  const reading = readersOf(port, PATHS, {
    perSecond: (TIMES_GHOSTS_RATE * PATHS.length * 1000) / everyPageMs,
    seconds: (BEFORE_MS + 1.25 * everyPageMs) / 1000,
    headers: ghost.headers,
    judge: (text) => ({ hasPaidText: hasPaidText(text) }),
  });
  await sleep(BEFORE_MS);
  await setAccess(ghost, 'paid');
  const changedAt = performance.now() - begun;
  const editor = [];
  for (const n of range(20)) {
    await sleep(1000);
    editor.push(await timed(() => ghost.find('posts', `copy-${n}`)));
  }
  const reads = (await reading).filter(({ at }) => at >= changedAt);
  const slowest = reads.reduce((most, read) => (read.ms > most.ms ? read : most));
  return {
    'Every page, s': everyPageMs / 1000,
    Reads: reads.length,
    Failed: reads.filter(({ failed }) => failed).length,
    'Paid text after 1.5 s': reads.filter((each) => each.hasPaidText && each.at > changedAt + 1500).length,
    'Over 2 s, %': (100 * reads.filter(({ ms }) => ms > 2000).length) / reads.length,
    'Slowest, s': slowest.ms / 1000,
    'Slowest, % of every page': (100 * slowest.ms) / everyPageMs,
    'Pages rendered meanwhile, %': (100 * rendersDuring(slowest, reads)) / PATHS.length,
    'Ghost behind, s': (await sidecar.health()).behind?.seconds ?? 0,
    "The editor's request, ms": median(editor),
  };
}

export async function paywall() {
  const site = await startSite();
  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push(await runRound(site));
  const columns = Object.keys(rounds[0]);
  table(
    ['Round', ...columns],
    [
      ...rounds.map((round, index) => [index + 1, ...Object.values(round)]),
      ['Median', ...columns.map((column) => median(rounds.map((round) => round[column])))],
    ],
  );
}
