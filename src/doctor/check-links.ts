// Checks the link-key proxy: that it is up, that it leads to Ghost, and that each node uses it.
import { randomUUID } from 'node:crypto';
import { check, fail, ok, warn, type Finding } from '../checks/finding.js';
import { localUrl, probe } from '../checks/probe.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { varnishIds, type VarnishNode } from '../delivery/varnish-node.js';
import { UNLINKED } from '../plan/keys.js';
import { ALIVE_PATH, ALIVE_STATUS, LINKS_HEADER } from '../proxy/link-proxy.js';
import type { ConfigWith } from '../settings/config.js';

export function checkLinks(config: ConfigWith<'GHOST_URL'>): Promise<Finding> {
  return check('link keys', async () => {
    if (!config.GHOST_ORIGIN_URL) {
      return ok('Off: a card change expires every page. Set GHOST_ORIGIN_URL to narrow that.');
    }
    const proxyUrl = localUrl(config.HOST, config.LINKS_PORT);
    const fix = 'Restart the server with these settings, and check LINKS_PORT.';
    const alive = await probe(proxyUrl + ALIVE_PATH, fix);
    if (alive.status !== ALIVE_STATUS) {
      return fail(`Another program answers at ${proxyUrl}. Check LINKS_PORT.`);
    }

    const { host, protocol, pathname } = config.GHOST_URL;
    const scheme = protocol.slice(0, -1);
    const home = await probe(proxyUrl + pathname, fix, {
      headers: { Host: host, 'X-Forwarded-Proto': scheme },
    });
    if (home.status !== 200) {
      return fail(
        `The proxy answered ${home.status} for the home page. Set GHOST_ORIGIN_URL to Ghost's own port.`,
      );
    }
    if (varnishIds(home).length > 0) {
      return fail("GHOST_ORIGIN_URL leads to Varnish. Set it to Ghost's own port.");
    }

    const bypassing = await nodesBypassingProxy(config);
    if (bypassing.length > 0) {
      return warn(
        `The proxy is up, but ${bypassing.join(', ')} does not use it. Check the VCL's ghost_links backend.`,
      );
    }
    if (home.headers[LINKS_HEADER] === UNLINKED) {
      return warn(
        'On, but the home page has more links than a header holds, so every card change expires it.',
      );
    }
    return ok(`On, at ${proxyUrl}.`);
  });
}

/** The URLs of the nodes that fetch a page without link keys. A node that does not answer has a check of its own. */
async function nodesBypassingProxy(config: ConfigWith<'GHOST_URL'>): Promise<string[]> {
  const urlIfBypassing = async (node: VarnishNode): Promise<string[]> => {
    const { headers } = await node.get(`${config.GHOST_URL.pathname}?doctor=${randomUUID()}`);
    return headers['x-link-keys'] ? [] : [node.url];
  };
  const urls = await onEachNode(config, urlIfBypassing, () => []);
  return urls.flat();
}
