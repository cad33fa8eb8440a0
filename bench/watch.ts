import { cleanup } from '../test/support/cleanup';
import { mapLimit, range, sleep, until } from '../test/support/net';
import { startSidecar } from '../test/support/sidecar';
import { asSetUp, startStack } from '../test/support/stack';
import { cpuSeconds, peakMb, table, timed, verify } from './figures';
import { grow } from './grow';

const WINDOW_S = 63;

async function measure(size) {
  const stack = await startStack(6, { ...asSetUp(6), posts: 5, prepare: (ghost) => grow(ghost, size - 5) });
  const { ghost, tap, questions } = stack;
  const asked = (pattern) => questions.seen.filter(({ url }) => pattern.test(url)).length;
  await mapLimit(['/', ...range(300).map((n) => `/copy-${n}/`)], 2, (path) => stack.read(path));
  await until(() => asked(/posts.*order=id/) >= size / 100, 'the first reading of all posts', 300_000);
  await sleep(5000);

  const window = async () => {
    const [requests, cpu] = [tap.seen.length + questions.seen.length, cpuSeconds(ghost.child.process.pid)];
    await sleep(WINDOW_S * 1000);
    return {
      perMinute: ((tap.seen.length + questions.seen.length - requests) * 60) / WINDOW_S,
      share: (100 * (cpuSeconds(ghost.child.process.pid) - cpu)) / WINDOW_S,
      mb: peakMb(stack.sidecar.child.process.pid),
    };
  };
  const off = await window();
  await stack.sidecar.stop();
  stack.sidecar = await startSidecar({ ...stack.sidecar.env, WATCH_RATE: '1' });
  await sleep(12_000);
  const on = await window();
  verify(stack.sidecar.changes().length === 0, 'the watch purged a quiet site');

  // Just after the log has been read is the worst moment.
  stack.hooks.intercept = (_, response) => response.writeHead(502).end();
  const reads = asked(/actions/);
  await until(() => asked(/actions/) > reads, 'a question', 60_000);
  await sleep(200);
  await ghost.edit('posts', 'copy-7', { meta_title: 'Unannounced' });
  const ms = await timed(() =>
    until(
      async () => (await sleep(200), await stack.read('/copy-7/')).text.includes('Unannounced'),
      'the watch',
      60_000,
    ),
  );
  return [size, on.perMinute, off.share, on.share, off.mb, on.mb, on.mb / off.mb, ms / 1000];
}

export async function watch() {
  const rows = [];
  for (const size of [1000, 10_000]) rows.push(await measure(size).finally(() => cleanup()));
  table(
    [
      'Posts',
      'Requests a minute',
      'Ghost, % of a core: watch off',
      'On',
      'Peak memory, MB: watch off',
      'On',
      'Ratio',
      'A lost edit shows after, s',
    ],
    rows,
  );
}
