import { range, until } from './net';
import { startRig } from './rig';

export const PAGES = range(8).map((n) => `/a${n}/`);

/** A site of eight stored pages, each with `extra(path)` in it. */
export async function startSite(extra = () => '', options = {}) {
  const rig = await startRig(options);
  const { routes, body } = rig.origin;
  const list = (paths) => (_, response) =>
    response.end(paths.map((path) => `<loc>http://blog.test${path}</loc>`).join(''));
  Object.assign(routes, {
    '/sitemap.xml': list(['/sitemap-posts.xml']),
    '/sitemap-posts.xml': list(['/', ...PAGES]),
  });
  for (const path of ['/', ...PAGES])
    routes[path] = (_, response) => response.end(`<h1 class="title">${body(path)}</h1>${extra(path)}`);
  for (const node of rig.nodes) for (const path of ['/', ...PAGES]) await rig.read(path, node);
  return {
    ...rig,
    env: { GHOST_URL: 'http://blog.test', VARNISH_URLS: rig.nodes.map(({ url }) => url).join() },
    audits: () => rig.origin.seen.filter(({ headers }) => headers['user-agent'] === 'ghost-sidecar-audit'),
    shows: (path, text, node) =>
      until(async () => (await rig.read(path, node)).text.includes(text), `${path} to show ${text}`, 60_000),
    caches: () => Promise.all(PAGES.map(async (path) => (await rig.read(path)).cache)),
  };
}
