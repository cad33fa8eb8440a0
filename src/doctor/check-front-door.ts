// Checks the front door: what a reader gets at the site's public address.
import { randomUUID } from 'node:crypto';
import type { AxiosResponse } from 'axios';
import { ADVICE } from '../checks/advice.js';
import { check, fail, ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import { NoAnswerError, probe, readOnThisMachine } from '../checks/probe.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { locationsIn } from '../delivery/read-sitemap.js';
import { isFromVarnish, isHit, type VarnishNode } from '../delivery/varnish-node.js';
import type { ConfigWith } from '../settings/config.js';
import { isBehindPurgedCdn } from './check-downstream.js';

type Config = ConfigWith<'GHOST_URL'>;
type ReadPage = (url: URL) => Promise<AxiosResponse | undefined>;

const readPublicly = (url: URL): Promise<AxiosResponse> =>
  probe(url.href, 'Check GHOST_URL, and the web server before Varnish.');
/** The home page under an address that no cache has seen. */
const uncachedHomePage = (site: URL): URL => new URL(`?doctor=${randomUUID()}`, site);

export function checkFrontDoor(config: Config): Promise<Finding> {
  const site = config.GHOST_URL;
  const url = uncachedHomePage(site);

  return check('front door', async () => {
    const response = await readPublicly(url).catch((error: Error) => error);
    if (response instanceof Error) return fail((await explainUnreachableName(site)) ?? response.message);
    if (response.status !== 200) {
      return fail(
        (await explainUnreachableName(site)) ??
          `${site.href} was answered ${response.status}. ${ADVICE.siteFails}`,
      );
    }
    if (!isFromVarnish(response)) {
      return fail(`${site.href} does not pass through Varnish. ${ADVICE.cacheBypassed}`);
    }
    return checkReadersCopy(config, url);
  });
}

/** Checks that peeks and purges reach the copy that a public read of `url` has just left in Varnish. */
async function checkReadersCopy(config: Config, url: URL): Promise<CheckResult> {
  const isFound = await peekWithRetries(config, url);
  if (isFound) {
    const problem = await explainCacheInFront(config);
    if (problem) return fail(problem);
  }

  const fix = ADVICE.otherCopy;
  const wasPurged = await purgeEverywhere(config, url);
  if (wasPurged) {
    const afterPurge = await readPublicly(url);
    if (isHit(afterPurge)) return fail(`A purge does not reach the page that readers get. ${fix}`);
    if (!isFound) return warn(`The audit does not find the pages that readers get. ${fix}`);
  }
  return ok(`${config.GHOST_URL.href} is served through Varnish.`);
}

/** Whether a node holds the page. An edit's purge may fall between a read and a peek, so the page is read again. */
async function peekWithRetries(config: Config, url: URL): Promise<boolean> {
  if (await isKnownToANode(config, url)) return true;
  for (let retries = 0; retries < 2; retries++) {
    await readPublicly(url);
    if (await isKnownToANode(config, url)) return true;
  }
  return false;
}

/** The cause and the fix, if this machine's web server serves the site but its public name does not lead there from here. */
export async function explainUnreachableName(site: URL): Promise<string | undefined> {
  const url = uncachedHomePage(site);
  const local = await readOnThisMachine(url);
  if (local?.status !== 200 || !isFromVarnish(local)) return undefined;

  let reason: string;
  try {
    const response = await readPublicly(url);
    if (isFromVarnish(response)) return undefined;
    reason = `status ${response.status}`;
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
    // OpenSSL ends its messages with a line break.
    reason = error.reason.trim();
  }
  const certificateHint = isCertificateFault(reason)
    ? " Check first that the site's certificate is valid."
    : '';
  return (
    `nginx serves the site, but this server cannot reach its own name, ${site.hostname} (${reason}), and Ghost's webhooks go that way.${certificateHint} ` +
    `Behind NAT, add the line "127.0.0.1 ${site.hostname}" to /etc/hosts. Behind a CDN, do the same, or let this server's address through its firewall.`
  );
}

/** Node has dozens of error codes for a bad certificate and no class for them, so its text is the common sign. */
const isCertificateFault = (reason: string): boolean => /certificate/i.test(reason);

/** The cause and the fix, if a cache before Varnish keeps the home page, a post or the feed. */
async function explainCacheInFront(config: Config): Promise<string | undefined> {
  const site = config.GHOST_URL;
  const postsByNode = await onEachNode(
    config,
    async (node) => locationsIn(await node.get(`${node.home}sitemap-posts.xml`)),
    () => [],
  );
  const onePost = postsByNode.flat().slice(0, 1);
  const paths = [site.pathname, ...onePost, `${site.pathname}rss/`];
  for (const url of paths.map((path) => new URL(site.origin + path))) {
    if (!(await isKeptInFront(config, url, readPublicly))) continue;
    const isOnThisServer = await isKeptInFront(config, url, readOnThisMachine);
    if (!isOnThisServer && (await isBehindPurgedCdn(config, url))) continue;
    const fix = isOnThisServer
      ? 'It is on this server: turn off proxy_cache for the site in nginx. "sudo nginx -T | grep proxy_cache" finds it.'
      : 'In the CDN, turn off each rule that caches pages, such as "Cache Everything", and empty its cache. Files may stay cached. Or, at Cloudflare or Bunny, have the sidecar purge it (docs/downstream.md).';
    return `A cache before Varnish keeps ${url.href}, where no purge reaches it. ${fix}`;
  }
  return undefined;
}

/**
 * Purges the page and reads it. If that leaves no copy in Varnish, a cache before Varnish answered.
 * The trial is made twice, since an edit's purge may remove the copy too.
 */
async function isKeptInFront(config: Config, url: URL, read: ReadPage): Promise<boolean> {
  // Some caches store a page only at its third read.
  for (let reads = 0; reads < 3; reads++) {
    const response = await read(url);
    if (response?.status !== 200) return false;
  }
  for (let trials = 0; trials < 2; trials++) {
    if (!(await purgeEverywhere(config, url))) return false;
    const response = await read(url);
    if (response?.headers['x-cache'] === 'PASS') return false;
    if (await isKnownToANode(config, url)) return false;
  }
  return true;
}

/** False if a node refuses, which the check of that node reports. */
async function purgeEverywhere(config: Config, { pathname, search }: URL): Promise<boolean> {
  const purge = async (node: VarnishNode): Promise<boolean> => {
    await node.purge(pathname + search);
    return true;
  };
  const results = await onEachNode(config, purge, () => false);
  return results.every(Boolean);
}

/** Whether a node holds the page, or can say why it does not. Either way a read has reached that node. */
async function isKnownToANode(config: Config, { pathname, search }: URL): Promise<boolean> {
  const peek = async (node: VarnishNode): Promise<boolean> => {
    const { stored, why } = await node.peek(pathname + search, {}, 'HEAD');
    return Boolean(stored ?? why);
  };
  const results = await onEachNode(config, peek, () => false);
  return results.includes(true);
}
