import { AS_BROWSER } from './as-browser';
import { request, until } from './net';
import { startOrigin } from './origin';
import { startSidecar } from './sidecar';
import { startVarnish } from './varnish';

/** Real varnishd nodes before a scripted origin, for tests of the sidecar's process under faults. */
export async function startRig({ count = 1, ...varnishOptions } = {}) {
  const origin = await startOrigin();
  const nodes = [];
  while (nodes.length < count)
    nodes.push(await startVarnish({ ports: { 2368: origin.port }, ...varnishOptions }));
  const read = (path, node = nodes[0]) =>
    request(node.port, path, {
      host: new URL(node.url).hostname,
      headers: { host: 'blog.test', 'x-forwarded-proto': 'http', ...AS_BROWSER },
    });
  return {
    origin,
    nodes,
    read,
    /** Stores the page on every node, then changes it at the origin. */
    async makeStale(path) {
      for (const node of nodes) await read(path, node);
      origin.edit(path);
    },
    fresh: (path, node = nodes[0], timeoutMs = undefined) =>
      until(
        async () => (await read(path, node)).text === origin.body(path),
        `${path} to be fresh`,
        timeoutMs,
      ),
    start: (env = {}, options = {}) =>
      startSidecar(
        {
          GHOST_URL: 'http://blog.test',
          VARNISH_URLS: nodes.map(({ url }) => url).join(),
          ON_START: 'keep',
          PURGE_REPEAT_SECONDS: '0',
          ...env,
        },
        options,
      ),
  };
}
