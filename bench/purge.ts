import { openSync, readdirSync, statSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { cleanup, onCleanup, tempDir } from '../test/support/cleanup';
import { freePort, mapLimit, range, request, sleep } from '../test/support/net';
import { bodyEdit } from '../test/support/payloads';
import { startRig } from '../test/support/rig';
import { sign } from '../test/support/sidecar';
import { BASELINE, median, peakMb, table, timed, verify } from './figures';

const EDITS = 5000;
const CONNECTIONS = 32;
const ROUNDS = 5;
const HEADERS = { host: 'blog.test', 'x-forwarded-proto': 'http' };

async function setUp() {
  const rig = await startRig();
  const agent = new Agent({ keepAlive: true, timeout: 3000 });
  onCleanup(() => agent.destroy());
  const read = (n) => request(rig.nodes[0].port, `/post-${n}/`, { agent, headers: HEADERS });
  const isFresh = async (n) => (await read(n)).text === rig.origin.body(`/post-${n}/`);
  const signed = (text) => ({
    body: Buffer.from(text),
    headers: { 'content-type': 'application/json', 'x-ghost-signature': sign(text) },
  });
  return {
    rig,
    read,
    isFresh,
    signed,
    /** Default settings, but for the purge at start. The log goes to a file. */
    start: (command, env = {}) =>
      rig.start(
        { PURGE_REPEAT_SECONDS: undefined, WATCH_RATE: undefined, ...env },
        { command, stdio: ['ignore', openSync(join(tempDir(), 'log'), 'w'), 'pipe'] },
      ),
    edit(n) {
      rig.origin.edit(`/post-${n}/`);
      return signed(bodyEdit(`post-${n}`));
    },
    async send({ port }, delivery) {
      verify(
        (await request(port, '/webhook', { method: 'POST', agent, ...delivery })).status === 200,
        'a delivery was refused',
      );
    },
    async untilFresh(n) {
      for (const deadline = Date.now() + 30_000; !(await isFresh(n));)
        verify(Date.now() < deadline, 'a page stayed stale');
    },
  };
}

async function burst(lab, command, withSiteChanged) {
  const purger = await lab.start(command);
  await mapLimit(range(EDITS), CONNECTIONS, lab.read);
  const actions = range(EDITS).map((n) => [
    lab.edit(n),
    ...(withSiteChanged ? [lab.signed('{"event":"site.changed"}')] : []),
  ]);
  const ms = await timed(async () => {
    await mapLimit(actions, CONNECTIONS, async (deliveries) => {
      for (const delivery of deliveries) await lab.send(purger, delivery);
    });
    for (const n of range(CONNECTIONS)) await lab.untilFresh(EDITS + 1 - n);
  });
  const mb = peakMb(purger.child.process.pid);
  // Killed first, so that no late purge can help the check.
  await purger.stop('SIGKILL');
  verify(
    (await mapLimit(range(EDITS), CONNECTIONS, lab.isFresh)).every(Boolean),
    'a page was stale after the burst',
  );
  return { rate: EDITS / (ms / 1000), mb };
}

async function oneEdit(lab, purger, n) {
  await lab.read(n);
  const delivery = lab.edit(n);
  await sleep(5);
  return timed(() => lab.send(purger, delivery).then(() => lab.untilFresh(n)));
}

async function againstBaseline() {
  const lab = await setUp();
  const runs = { baseline: [], sidecar: [], paired: [] };
  for (let round = 0; round < ROUNDS; round++) {
    runs.baseline.push(await burst(lab, BASELINE, false));
    runs.sidecar.push(await burst(lab, undefined, false));
    runs.paired.push(await burst(lab, undefined, true));
  }
  const purgers = [await lab.start(BASELINE), await lab.start()];
  const times = [[], []];
  for (const n of range(600)) times[n % 2].push(await oneEdit(lab, purgers[n % 2], n));

  const row = (name, baseline, sidecar) => [
    name,
    median(baseline),
    median(sidecar),
    median(sidecar) / median(baseline),
  ];
  const of = (name, field) => runs[name].map((run) => run[field]);
  table(
    ['Measure', 'Baseline', 'Sidecar', 'Ratio'],
    [
      row('Burst, edits a second', of('baseline', 'rate'), of('sidecar', 'rate')),
      row(
        'The same, the sidecar also taking a site.changed for each',
        of('baseline', 'rate'),
        of('paired', 'rate'),
      ),
      row('One edit to a fresh read, ms', ...times),
      row('Peak memory in the burst, MB', of('baseline', 'mb'), of('sidecar', 'mb')),
    ],
  );
}

async function largeCache() {
  const labs = [];
  for (const size of [10_000, 100_000]) {
    const lab = await setUp();
    await mapLimit(range(size), CONNECTIONS, async (n) => void (await lab.read(n)));
    labs.push({ ...lab, size, purger: await lab.start(), times: [] });
  }
  for (let round = 0; round < 200; round++)
    for (const lab of labs) lab.times.push(await oneEdit(lab, lab.purger, 1));
  const rows = [];
  for (const { size, times, read } of labs) {
    const hits = await mapLimit(
      range(size).slice(1),
      CONNECTIONS,
      async (n) => (await read(n)).cache === 'HIT',
    );
    rows.push([size, hits.filter(Boolean).length, median(times), median(times) / median(labs[0].times)]);
  }
  table(['Cached posts', 'Others still hits', 'One body edit, ms', 'Ratio'], rows);
}

async function nodeDown() {
  const lab = await setUp();
  const purger = await lab.start(undefined, {
    VARNISH_URLS: `${lab.rig.nodes[0].url},127.0.0.1:${await freePort()}`,
  });
  const dir = purger.env.STATE_DIR;
  const rows = [];
  for (const round of range(50)) {
    await mapLimit(range(EDITS), CONNECTIONS, (n) => lab.send(purger, lab.edit(round * EDITS + n)));
    const bytes = readdirSync(dir).reduce((sum, file) => sum + statSync(join(dir, file)).size, 0);
    if ([1, 10, 20, 50].includes(round))
      rows.push([round * EDITS, peakMb(purger.child.process.pid), bytes / 2 ** 20]);
  }
  table(['Edits with one of two nodes down', 'Peak memory, MB', 'STATE_DIR, MB'], rows);
}

export async function purge() {
  for (const part of [againstBaseline, largeCache, nodeDown]) await part().then(() => cleanup());
}
