// What a reader gets at the site's own address.
import { randomUUID } from 'node:crypto';
import type { AxiosResponse } from 'axios';
import { onEachNode } from '../delivery/on-each-node.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { isFromVarnish, isHit, type VarnishNode } from '../delivery/varnish-node.js';
import type { ConfigWith } from '../settings/config.js';
import { INSTALL_AGAIN, check, fail, ok, warn, type Finding } from '../checks/finding.js';
import { probe, readOnThisMachine } from '../checks/probe.js';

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
    // A purge may fall between the read and the look.
    let isSeen = await isStored(config, url);
    for (let tries = 0; tries < 2 && !isSeen; tries++)
      isSeen = await readPublicly(url).then(() => isStored(config, url));
    const cache = isSeen && (await cacheInFront(config));
    if (cache) return fail(cache);
    const isPurged = await purge(config, url);
    const fix = 'Have nginx pass the Host header on, and list every node in VARNISH_URLS.';
    if (isPurged && isHit(await readPublicly(url)))
      return fail(`A purge does not reach the page that readers get. ${fix}`);
    return isPurged && !isSeen
      ? warn(`The audit does not find the pages that readers get. ${fix}`)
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

async function cacheInFront(config: Config): Promise<string | undefined> {
  const site = config.GHOST_URL;
  const posts = await onEachNode(
    config,
    async (node) => locationsIn(await node.get(`${node.home}sitemap-posts.xml`)),
    () => [],
  );
  const paths = [site.pathname, ...posts.flat().slice(0, 1), `${site.pathname}rss/`];
  for (const url of paths.map((path) => new URL(site.origin + path))) {
    if (!(await isKeptInFront(config, url, readPublicly))) continue;
    const fix = (await isKeptInFront(config, url, readOnThisMachine))
      ? 'It is on this server: turn off proxy_cache for the site in nginx. "sudo nginx -T | grep proxy_cache" finds it.'
      : 'In the CDN, turn off each rule that caches pages, such as "Cache Everything", and empty its cache. Files may stay cached.';
    return `A cache before Varnish keeps ${url.href}, where no purge reaches it. ${fix}`;
  }
  return undefined;
}

/** A read that follows a purge and leaves no copy in Varnish was answered before it. Twice, since an edit may purge too. */
async function isKeptInFront(config: Config, url: URL, read: Read): Promise<boolean> {
  // Some caches store a page only at its third read.
  for (let reads = 0; reads < 3; reads++) if ((await read(url))?.status !== 200) return false;
  for (let tries = 0; tries < 2; tries++) {
    if (!(await purge(config, url))) return false;
    const answer = await read(url);
    if (answer?.headers['x-cache'] === 'PASS' || (await isStored(config, url))) return false;
  }
  return true;
}

/** A node that refuses has its own line. */
async function purge(config: Config, { pathname, search }: URL): Promise<boolean> {
  const work = (node: VarnishNode): Promise<boolean> => node.purge(pathname + search).then(() => true);
  return (await onEachNode(config, work, () => false)).every(Boolean);
}

async function isStored(config: Config, { pathname, search }: URL): Promise<boolean> {
  const work = async (node: VarnishNode): Promise<boolean> => {
    const { stored, why } = await node.peek(pathname + search, {}, 'HEAD');
    return Boolean(stored ?? why);
  };
  return (await onEachNode(config, work, () => false)).includes(true);
}
