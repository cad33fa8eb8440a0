import { Agent } from 'node:http';
import { ACTIONS } from '../test/support/actions';
import { cleanup, onCleanup } from '../test/support/cleanup';
import { faults, observe } from '../test/support/compare';
import { startGhost } from '../test/support/ghost';
import { freePort, range, request, sleep } from '../test/support/net';
import { startSidecar } from '../test/support/sidecar';
import { startStack } from '../test/support/stack';
import { startVarnish } from '../test/support/varnish';
import { BASELINE, median, table, timed, verify } from './figures';

const PURGERS = [
  ['Flush everything', { events: ['site.changed'], command: BASELINE, env: { FLUSH: '1' } }],
  ['Path and home', { events: ['post.edited', 'post.deleted', 'page.edited'], command: BASELINE }],
  ['Sidecar with no Admin key', {}],
  ['Sidecar', { key: true }],
  ['Sidecar with link keys', { links: true }],
];

/** A baseline renews no lease, and must not be made fresher by pages that expire for that reason. */
function holdLease({ read }) {
  const renew = () => read('/.ghost-sidecar', { 'x-ghost-sharing': 'off' }, { method: 'PURGE' });
  const timer = setInterval(renew, 10_000);
  onCleanup(() => clearInterval(timer));
}

async function precision([name, options]) {
  const stack = { ...(await startStack(6, { posts: 60, ...options })), waitMs: 1500 };
  if (options.command === BASELINE) holdLease(stack);
  const results = [];
  for (const action of ACTIONS) {
    const result = await observe(stack, action);
    results.push({
      ...result,
      single: Boolean(action.own),
      fresh: faults(stack, { ...action, quiet: false }, result).length === 0,
    });
    // What one action left stale must not count against the next.
    for (const address of result.stale) await stack.read(address, {}, { method: 'PURGE' });
  }
  await cleanup();
  const total = (list, field) => list.reduce((sum, result) => sum + result[field].length, 0);
  const share = (list) =>
    `${((100 * (total(list, 'refetched') + total(list, 'spotChecked'))) / total(list, 'unchanged')).toFixed(1)}%`;
  return [
    name,
    results.filter(({ fresh }) => fresh).length,
    share(results.filter(({ single }) => single)),
    share(results),
  ];
}

export async function addedTime() {
  const ghost = await startGhost(6, { posts: 60 });
  const linksPort = await freePort();
  const direct = await startVarnish({ ports: { 2368: ghost.port } });
  await startSidecar({
    GHOST_URL: ghost.site.href,
    VARNISH_URLS: direct.url,
    ON_START: 'keep',
    GHOST_ORIGIN_URL: ghost.site.href,
    LINKS_PORT: linksPort,
  });
  const nodes = [direct, await startVarnish({ ports: { 2368: ghost.port, 3001: linksPort } })];
  await sleep(1200);
  const agent = new Agent({ keepAlive: true, timeout: 3000 });
  onCleanup(() => agent.destroy());
  const read = (node, path) =>
    request(node.port, path, { agent, headers: { ...ghost.headers, 'accept-encoding': 'gzip' } });
  verify((await read(nodes[1], '/?doctor=1')).headers['x-link-keys'], 'Varnish does not use the proxy');

  const rows = [];
  for (const [name, count, query] of [
    ['Miss, ms', 700, (n) => `?doctor=${n}`],
    ['Hit, ms', 5000, () => ''],
  ]) {
    const times = [[], []];
    for (const n of range(count)) {
      for (const at of n % 2 ? [0, 1] : [1, 0])
        times[at].push(await timed(() => read(nodes[at], `/story-${(n % 59) + 1}/${query(n)}`)));
    }
    const [without, through] = times.map((each) => median(each.slice(100)));
    rows.push([name, without, through, through / without]);
  }
  table(['Median', 'Without link keys', 'With', 'Ratio'], rows);
}

/** PURGER="link keys" runs only the purgers with those words in their names. */
export async function links() {
  const chosen = PURGERS.filter(([name]) => name.includes(process.env.PURGER ?? ''));
  const rows = [];
  for (const purger of chosen) rows.push(await precision(purger));
  table(
    ['Purger', 'Fresh after, of 20', 'Unchanged pages refetched: 12 single-post actions', 'All 20'],
    rows,
  );
  await addedTime();
}
