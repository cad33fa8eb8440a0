// Real Varnish and the real process, with link keys, before a scripted Ghost.
import { AS_BROWSER } from './as-browser';
import { onCleanup } from './cleanup';
import { freePort, range, request, until } from './net';
import { startOrigin } from './origin';
import { startSidecar } from './sidecar';
import { startVarnish } from './varnish';

export const headers = { host: 'blog.test', ...AS_BROWSER };
export const POST = '<meta property="og:type" content="article">';
export const pathsOf = (count) => range(count).map((n) => `/story-${n}/`);

export async function lab(options = {}, env = {}) {
  const [origin, port] = [await startOrigin(), await freePort()];
  const varnish = await startVarnish({ ports: { 2368: origin.port, 3001: port }, ...options });
  const sidecar = await startSidecar({
    ...{ GHOST_URL: 'http://blog.test', VARNISH_URLS: varnish.url, GHOST_ORIGIN_URL: origin.url },
    ...{ LINKS_PORT: port, ON_START: 'keep', ...env },
  });
  const get = (path, more = {}) => request(varnish.port, path, { headers: { ...headers, ...more } });
  await until(async () => (await get(`/?doctor=${Math.random()}`)).headers['x-link-keys'], 'the probe');
  const held = [];
  return {
    ...{ origin, varnish, sidecar, get, held },
    expire: () =>
      request(varnish.port, '/', { method: 'PURGE', headers: { ...headers, 'x-expire-keys': 'site' } }),
    isStored: async (path) => (await get(path, { 'cache-control': 'only-if-cached' })).status === 200,
    waiting: async () => Number(/renders\{state="waiting"\} (\d+)/.exec(await sidecar.metrics())[1]),
    /** Ghost reads these pages at once, and answers when the test calls `end`. */
    hold(paths) {
      for (const path of paths)
        origin.routes[path] = (_, response) => {
          const body = origin.body(path);
          held.push({ path, end: () => response.end(body) });
        };
    },
  };
}

/** As Ghost: all open requests share one processor, at `costMs` each. Gives the most that were ever open. */
export function shareProcessor(origin, paths, costMs) {
  const [open, load] = [new Set(), { most: 0 }];
  for (const path of paths)
    origin.routes[path] = (_, response) => {
      open.add({ left: costMs, body: POST + origin.body(path), response });
      load.most = Math.max(load.most, open.size);
    };
  const timer = setInterval(() => {
    const share = 10 / open.size;
    for (const each of open)
      if ((each.left -= share) <= 0) {
        open.delete(each);
        each.response.end(each.body);
      }
  }, 10);
  onCleanup(() => clearInterval(timer));
  return load;
}
