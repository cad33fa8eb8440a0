import { Fleet } from '../../../src/delivery/fleet';
import {
  PURGED,
  SITE_URL,
  START,
  delay,
  memoryOutbox,
  pass,
  planOf,
  purgeOf,
  recordingLog,
  restoreSpies,
  scriptDns,
  scriptHttp,
  useFakeClock,
} from './fakes';

useFakeClock();
restoreSpies();

const A = 'http://a.test';
const B = 'http://b.test';
const NAME = 'dns+http://varnish.test:6081';
const FIRST = 'http://127.0.0.1:6081';
const SECOND = 'http://127.0.0.2:6081';

/** The nodes in `down` refuse every connection, and those in `slow` take a second. */
function start(urls, { outbox = memoryOutbox(), zone = {}, down = [], slow = [] } = {}) {
  scriptDns(zone);
  const { requests } = scriptHttp(async ({ url }) => {
    const { origin } = new URL(url);
    if (slow.includes(origin)) await delay(1000);
    if (down.includes(origin)) throw new Error('refused');
    return PURGED;
  });
  const log = recordingLog();
  const fleet = new Fleet({ urls, siteUrl: SITE_URL, outbox, log, repeatMs: 0 });
  return {
    fleet,
    outbox,
    log,
    nodeUrls: () => fleet.nodes.map(({ url }) => url),
    /** The keys of each PURGE that a node has had. */
    purgesOf: (node) =>
      requests
        .filter(({ method, url }) => method === 'PURGE' && url.startsWith(node))
        .map(({ headers }) => headers['X-Purge-Keys']),
  };
}

const storeJob = (outbox, node, key) => outbox.add(`purge ${node}`, { ...purgeOf(key), since: START });

describe('a plan', () => {
  test('goes to every node, once to a node that is listed twice, and is counted', async () => {
    const { fleet, purgesOf } = start([A, B, A]);
    expect(await fleet.send(purgeOf('x'))).toEqual({ [A]: 'purged', [B]: 'purged' });
    await pass(0);
    expect([purgesOf(A), purgesOf(B)]).toEqual([['x'], ['x']]);
    expect(fleet).toMatchObject({ sent: 1, idle: true, sending: false, refetching: false, problems: [] });
  });

  test('does not wait on one node for another', async () => {
    const { fleet } = start([A, B], { slow: [A] });
    fleet.send(planOf({ purge: ['x'], refetch: ['/'] }));
    await pass(10);
    expect(fleet.status.map(({ backlog }) => backlog)).toEqual([1, 0]);
    expect(fleet).toMatchObject({ idle: false, sending: true, refetching: true });
  });

  test('stays queued for a node that is down, which is a problem and does not count as sending', async () => {
    const { fleet } = start([A, B], { down: [A] });
    expect(await fleet.send(purgeOf('x'))).toEqual({ [A]: 'queued', [B]: 'purged' });
    await pass(0);
    const problems = [expect.stringMatching(/^http:\/\/a\.test: No answer from Varnish/)];
    expect(fleet).toMatchObject({ idle: false, sending: false, problems });
  });

  test('is not waited for while no node is known', async () => {
    expect(await start([NAME]).fleet.send(purgeOf('x'))).toEqual({});
  });
});

describe('at a start', () => {
  test("each node gets its own stored jobs, and other queues' jobs are left alone", async () => {
    const outbox = memoryOutbox();
    storeJob(outbox, A, 'for-a');
    storeJob(outbox, B, 'for-b');
    outbox.add('push ntfy', {});
    const { purgesOf } = start([A, B], { outbox });
    await pass(100);
    expect([purgesOf(A), purgesOf(B)]).toEqual([['for-a'], ['for-b']]);
    expect(outbox.jobs().map(({ queue }) => queue)).toEqual(['push ntfy']);
  });

  test('the jobs of a URL that has left the settings become a purge of the site on every node', async () => {
    const outbox = memoryOutbox();
    storeJob(outbox, 'http://old.test', 'x');
    const { purgesOf } = start([A, B], { outbox });
    await pass(100);
    expect([purgesOf(A), purgesOf(B), outbox.jobs()]).toEqual([['site'], ['site'], []]);
  });

  test('the last known nodes of a name get their jobs, and no purge of the site', async () => {
    const outbox = memoryOutbox();
    outbox.setFact(`nodes ${NAME}`, [FIRST]);
    storeJob(outbox, FIRST, 'x');
    const { purgesOf, log } = start([NAME], { outbox, zone: { 'varnish.test': ['127.0.0.1'] } });
    await pass(5000);
    expect([purgesOf(FIRST), log.lines]).toEqual([['x'], []]);
  });
});

describe('a dns+ name', () => {
  test('is looked up every 2 s, and only a node that is new has its site purged', async () => {
    const zone = { 'varnish.test': ['127.0.0.1'] };
    const { nodeUrls, purgesOf, outbox, log } = start([A, NAME], { zone });
    expect(nodeUrls()).toEqual([A]);
    await pass(1999);
    zone['varnish.test'] = ['127.0.0.2', '127.0.0.1'];
    expect(nodeUrls()).toEqual([A, FIRST]);
    await pass(1);
    expect(nodeUrls()).toEqual([A, FIRST, SECOND]);
    expect([A, FIRST, SECOND].map(purgesOf)).toEqual([[], ['site'], ['site']]);
    expect(outbox.fact(`nodes ${NAME}`)).toEqual([FIRST, SECOND]);
    expect(log.lines.at(-1)).toEqual({
      level: 'info',
      entry: NAME,
      nodes: [FIRST, SECOND],
      message: 'The addresses behind the name have changed.',
    });
  });

  test('loses a node together with its jobs and its retries', async () => {
    const zone = { 'varnish.test': ['127.0.0.1', '127.0.0.2'] };
    const { nodeUrls, purgesOf, outbox } = start([NAME], { zone, down: [FIRST] });
    await pass(10);
    expect(outbox.jobs()).toHaveLength(1);
    zone['varnish.test'] = ['127.0.0.2'];
    await pass(2000);
    const attempts = purgesOf(FIRST).length;
    await pass(6000);
    expect([nodeUrls(), outbox.jobs(), purgesOf(FIRST).length]).toEqual([[SECOND], [], attempts]);
  });

  test('keeps its nodes while it cannot be looked up, which is logged once and a problem until it can', async () => {
    const zone = { 'varnish.test': ['127.0.0.1'] };
    const { fleet, nodeUrls, log } = start([NAME], { zone });
    await pass(10);
    delete zone['varnish.test'];
    await pass(6000);
    const problem = 'Cannot look up varnish.test (ENOTFOUND). Check VARNISH_URLS.';
    expect([nodeUrls(), fleet.problems]).toEqual([[FIRST], [problem]]);
    expect(log.lines.slice(1)).toEqual([
      { level: 'error', message: `${problem} The last known addresses stay in use.` },
    ]);
    zone['varnish.test'] = ['127.0.0.1'];
    await pass(2000);
    expect(fleet.problems).toEqual([]);
  });
});

describe('a stop', () => {
  test('ends the look-ups and the retries, and keeps the jobs', async () => {
    const { fleet, outbox } = start([NAME], { zone: { 'varnish.test': ['127.0.0.1'] }, down: [FIRST] });
    await pass(10);
    fleet.stop();
    expect([jest.getTimerCount(), outbox.jobs().length]).toEqual([0, 1]);
  });

  test('has the answer to a look-up that was under way ignored', async () => {
    const { fleet, nodeUrls } = start([NAME], { zone: { 'varnish.test': ['127.0.0.1'] } });
    fleet.stop();
    await pass(10);
    expect([nodeUrls(), jest.getTimerCount()]).toEqual([[], 0]);
  });
});
