// Four kinds of reader at once, with one publish: how long each kind waits, at Ghost alone and behind an empty cache.
import { cleanup } from '../test/support/cleanup';
import { readersOf } from '../test/support/load';
import { addMember } from '../test/support/members';
import { range, request, sleep } from '../test/support/net';
import { median, table, timed, verify } from './figures';
import { PATHS, publish, startSite } from './large-site';

const SECONDS = 45;
const PUBLISH_AT_MS = 15_000;
const VISITORS_A_SECOND = 4;
const API_READS_A_SECOND = 4;
const MEMBERS = 32;
const CRAWLER_CONNECTIONS = 16;
/** A browser's headers, since Varnish passes a program's reads of the Content API to Ghost. */
const FROM_ANOTHER_SITE = { origin: 'https://reader.test', 'sec-fetch-site': 'cross-site' };

/** Clients who each ask again as soon as they have an answer, until the run's time is over. */
async function keepAsking(count, status, ask) {
  const endAt = performance.now() + 1000 * SECONDS;
  const reads = [];
  let asked = 0;
  const client = async () => {
    while (performance.now() < endAt) {
      let answer;
      const ms = await timed(async () => (answer = await ask(asked++).catch(() => undefined)));
      reads.push({ ms, failed: answer?.status !== status });
    }
  };
  await Promise.all(range(count).map(client));
  return reads;
}

async function run(ghost, port, member) {
  const get = (path, more = {}) =>
    request(port, path, { headers: { ...ghost.headers, 'accept-encoding': 'gzip', ...more } });
  const arrivals = (paths, perSecond, more = {}) =>
    readersOf(port, paths, {
      perSecond,
      seconds: SECONDS,
      headers: { ...ghost.headers, ...more },
      judge: () => ({}),
    });
  const apiPaths = PATHS.map((path) => `/ghost/api/content/posts/slug${path}?key=${ghost.contentKey}`);
  const kinds = {
    Visitors: arrivals(PATHS, VISITORS_A_SECOND),
    Members: keepAsking(MEMBERS, 200, (n) => get(PATHS[n % PATHS.length], { cookie: member.cookie })),
    'A crawler on 404s': keepAsking(CRAWLER_CONNECTIONS, 404, (n) => get(`/none-${port}-${n}/`)),
    'The Content API': arrivals(apiPaths, API_READS_A_SECOND, FROM_ANOTHER_SITE),
  };
  await sleep(PUBLISH_AT_MS);
  await publish(`news-${port}`).change(ghost);
  const ended = Object.entries(kinds).map(async ([name, reads]) => [name, await reads]);
  return Object.fromEntries(await Promise.all(ended));
}

export async function mixed() {
  const { port, ghost } = await startSite();
  const member = await addMember(ghost, 'Reader');
  const alone = await run(ghost, ghost.port, member);
  const cached = await run(ghost, port, member);
  await cleanup();

  const wait = (reads) => median(reads.map(({ ms }) => ms)) / 1000;
  const failed = (reads) => reads.filter((each) => each.failed).length;
  verify(
    Object.values(alone).every((reads) => failed(reads) < reads.length / 10),
    'Ghost alone failed its reads',
  );
  table(
    ['Reader', 'Ghost alone, median wait, s', 'Failed', 'With the cache', 'Failed'],
    Object.keys(alone).map((name) => [
      name,
      wait(alone[name]),
      failed(alone[name]),
      wait(cached[name]),
      failed(cached[name]),
    ]),
  );
}
