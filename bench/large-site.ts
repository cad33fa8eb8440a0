// Real Ghost with 1,200 posts, behind Varnish and the sidecar as "install" sets them up.
import { startGhost } from '../test/support/ghost';
import { freePort, mapLimit, range, request, until } from '../test/support/net';
import { cli, startSidecar } from '../test/support/sidecar';
import { asInTheUnit, startVarnish, withStores } from '../test/support/varnish';
import { verify } from './figures';
import { grow } from './grow';

const POSTS = 1200;
export const PATHS = range(POSTS).map((n) => `/copy-${n}/`);

/** A change to every post's page, and what shows that a page is from before it. */
export const publish = (slug) => ({
  change: (ghost) => ghost.add('posts', { title: slug, slug, status: 'published', html: '<p>News.</p>' }),
  isOld: (text) => !text.includes(`/${slug}/`),
});

export async function startSite() {
  const [port, sidecarPort, linksPort] = [await freePort(), await freePort(), await freePort()];
  const ghost = await startGhost(6, { posts: 5, url: `http://127.0.0.1:${port}/` });
  await grow(ghost, POSTS);
  await startVarnish({
    port,
    ports: { 2368: ghost.port, 3000: sidecarPort, 3001: linksPort },
    ...asInTheUnit(),
    ...withStores('256m'),
  });
  const origin = { GHOST_ORIGIN_URL: ghost.env.GHOST_ADMIN_URL, LINKS_PORT: linksPort };
  const sidecar = await startSidecar({
    ...ghost.env,
    ...origin,
    VARNISH_URLS: `http://127.0.0.1:${port}`,
    PORT: sidecarPort,
    WATCH_RATE: undefined,
  });
  verify((await cli(['setup'], sidecar.env)).code === 0, 'setup failed');
  const read = (path, headers = {}) => request(port, path, { headers: { ...ghost.headers, ...headers } });
  await until(async () => (await read(`/?doctor=${Math.random()}`)).headers['x-link-keys'], 'the probe');
  await mapLimit(range(100), 2, (n) => request(ghost.port, `/copy-${n}/`, { headers: ghost.headers }));
  return { port, ghost, sidecar, read };
}
