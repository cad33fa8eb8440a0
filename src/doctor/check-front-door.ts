// What a reader gets at the site's own address.
import { randomUUID } from 'node:crypto';
import type { AxiosResponse } from 'axios';
import { onEachNode } from '../delivery/on-each-node.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { isFromVarnish, isHit, varnishIds } from '../delivery/varnish-node.js';
import type { ConfigWith } from '../settings/config.js';
import { INSTALL_AGAIN, check, fail, ok, type Finding } from './finding.js';
import { probe, readOnThisMachine } from './probe.js';

type Config = ConfigWith<'GHOST_URL'>;
type Read = (url: URL) => Promise<AxiosResponse | undefined>;

const readPublicly = (url: URL): Promise<AxiosResponse> =>
  probe(url.href, 'Check GHOST_URL, and the web server before Varnish.');
const newAddress = (site: URL): URL => new URL(`?doctor=${randomUUID()}`, site);

export function checkFrontDoor(config: Config): Promise<Finding> {
  const site = config.GHOST_URL;
  const url = newAddress(site);

  return check('front door', async () => {
    const response = await readPublicly(url).catch((error: Error) => error);
    if (response instanceof Error) return fail((await unreachedName(site)) ?? response.message);
    if (response.status !== 200) {
      return fail(
        (await unreachedName(site)) ??
          `${site.href} was answered ${response.status}. Check that nginx passes to Varnish, with Host and X-Forwarded-Proto set, and that Ghost runs.`,
      );
    }
    if (!isFromVarnish(response)) {
      return fail(
        `${site.href} does not pass through Varnish. Check that Varnish runs, and point nginx's proxy_pass at it, or run ${INSTALL_AGAIN}.`,
      );
    }
    // A node that refuses the purge has its own line.
    const purged = await onEachNode(
      config,
      (node) => node.purge(url.pathname + url.search).then(() => true),
      () => false,
    );
    const afterPurge = await readPublicly(url);
    const cache = await cacheInFront(config, purged.length);
    if (cache) return fail(cache);
    return purged.every(Boolean) && isHit(afterPurge)
      ? fail(
          'A purge does not reach the page that readers get. Have nginx pass the Host header on, and list every node in VARNISH_URLS.',
        )
      : ok(`${site.href} is served through Varnish.`);
  });
}

/** The cause and the cure, if this machine's web server serves the site but its public name does not lead there from here. */
export async function unreachedName(site: URL): Promise<string | undefined> {
  const url = newAddress(site);
  const local = await readOnThisMachine(url);
  if (local?.status !== 200 || !isFromVarnish(local)) return undefined;
  const outside = await readPublicly(url).catch((error: Error) => error);
  if (!(outside instanceof Error) && isFromVarnish(outside)) return undefined;
  const what =
    outside instanceof Error ? /\((.*)\)\./.exec(outside.message)?.[1] : `status ${outside.status}`;
  const certificate = /certificate/i.test(what ?? '')
    ? " Check first that the site's certificate is valid."
    : '';
  return (
    `nginx serves the site, but this server cannot reach its own name, ${site.hostname} (${what}), and Ghost's webhooks go that way.${certificate} ` +
    `Behind NAT, add the line "127.0.0.1 ${site.hostname}" to /etc/hosts. Behind a CDN, do the same, or let this server's address through its firewall.`
  );
}

async function cacheInFront(config: Config, nodes: number): Promise<string | undefined> {
  const site = config.GHOST_URL;
  const posts = await onEachNode(
    config,
    async (node) => locationsIn(await node.get(`${node.home}sitemap-posts.xml`)),
    () => [],
  );
  const paths = [site.pathname, ...posts.flat().slice(0, 1), `${site.pathname}rss/`];
  for (const url of [...paths.map((path) => new URL(site.origin + path)), newAddress(site)]) {
    if (!(await isReplayed(url, readPublicly, nodes))) continue;
    const fix = (await isReplayed(url, readOnThisMachine, nodes))
      ? 'It is on this server: turn off proxy_cache for the site in nginx. "sudo nginx -T | grep proxy_cache" finds it.'
      : 'In the CDN, turn off each rule that caches pages, such as "Cache Everything", and empty its cache. Files may stay cached.';
    return `A cache before Varnish keeps ${url.href}, where no purge reaches it. ${fix}`;
  }
  return undefined;
}

/** Each node numbers its answers, and misses a page once. Some caches store a page only at its third read. */
async function isReplayed(url: URL, read: Read, nodes: number): Promise<boolean> {
  const seen: string[] = [];
  for (let reads = 0; reads < nodes + 3; reads++) {
    const answer = await read(url);
    if (answer?.status !== 200) return false;
    const mark = varnishIds(answer)[0] ?? (isHit(answer) ? undefined : 'unnumbered');
    if (mark && answer.headers['x-cache'] !== 'PASS') seen.push(mark);
  }
  return seen.some((mark) => seen.filter((each) => each === mark).length > nodes);
}
