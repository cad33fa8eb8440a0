import { randomUUID } from 'node:crypto';
import type { ConfigWith } from '../settings/config.js';
import { ALIVE_PATH, ALIVE_STATUS, LINKS_HEADER } from '../proxy/link-proxy.js';
import { UNLINKED } from '../plan/keys.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { varnishIds } from '../delivery/varnish-node.js';
import { check, fail, ok, warn, type Finding } from '../checks/finding.js';
import { localUrl, probe } from '../checks/probe.js';

export function checkLinks(config: ConfigWith<'GHOST_URL'>): Promise<Finding> {
  return check('link keys', async () => {
    if (!config.GHOST_ORIGIN_URL)
      return ok('Off: a card change expires every page. Set GHOST_ORIGIN_URL to narrow that.');
    const url = localUrl(config.HOST, config.LINKS_PORT);
    const fix = 'Restart the server with these settings, and check LINKS_PORT.';
    if ((await probe(url + ALIVE_PATH, fix)).status !== ALIVE_STATUS)
      return fail(`Another program answers at ${url}. Check LINKS_PORT.`);

    const { host, protocol, pathname } = config.GHOST_URL;
    const response = await probe(url + pathname, fix, {
      headers: { Host: host, 'X-Forwarded-Proto': protocol.slice(0, -1) },
    });
    const { status, headers } = response;
    if (status !== 200)
      return fail(
        `The proxy answered ${status} for the home page. Set GHOST_ORIGIN_URL to Ghost's own port.`,
      );
    if (varnishIds(response).length > 0)
      return fail("GHOST_ORIGIN_URL leads to Varnish. Set it to Ghost's own port.");

    const bypassing = await onEachNode(
      config,
      async (node) =>
        (await node.get(`${pathname}?doctor=${randomUUID()}`)).headers['x-link-keys'] ? [] : [node.url],
      () => [],
    );
    if (bypassing.flat().length > 0) {
      return warn(
        `The proxy is up, but ${bypassing.flat().join(', ')} does not use it. Check the VCL's ghost_links backend.`,
      );
    }
    return headers[LINKS_HEADER] === UNLINKED
      ? warn('On, but the home page has more links than a header holds, so every card change expires it.')
      : ok(`On, at ${url}.`);
  });
}
