import { serve } from './net';

/**
 * Stands in for Ghost where a test needs to script the answers. Each page's body is its path and
 * a version, which `edit` raises. `routes[path]` may answer instead.
 */
export async function startOrigin(port = undefined) {
  const versions = new Map();
  const origin = {
    seen: [],
    routes: {},
    base: 1,
    edit: (path) => versions.set(path, (versions.get(path) ?? 0) + 1),
    body: (path) => `${path} v${origin.base + (versions.get(path) ?? 0)}`,
    fetches: (path) => origin.seen.filter(({ url }) => url === path).length,
  };
  const server = await serve((incoming, response) => {
    const { method, url, headers } = incoming;
    const [path] = url.split('?');
    origin.seen.push({ method, url, headers });
    response.setHeader('Cache-Control', 'public, max-age=0');
    response.setHeader('X-Powered-By', 'Express');
    response.setHeader('Content-Type', path.endsWith('/rss/') ? 'application/rss+xml' : 'text/html');
    if (origin.routes[path]) origin.routes[path](incoming, response);
    else response.end(origin.body(path));
  }, port);
  return Object.assign(origin, server);
}
