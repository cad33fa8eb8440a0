import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import type { Fleet } from '../delivery/fleet.js';
import { MAX_WAITING, type Gate } from '../proxy/gate.js';
import { linkProxy, type SharedPages } from '../proxy/link-proxy.js';
import type { Samples } from '../runner/samples.js';
import { listen, type Listening } from './listen.js';
import type { Metrics } from './metrics.js';

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  origin: URL;
  samples: Samples;
  gate: Gate;
  members?: SharedPages;
  fleet: Fleet;
  metrics: Metrics;
  log: Logger;
}

/** Opens the port of the link-key proxy, through which Varnish fetches pages from Ghost. */
export async function startProxy(parts: Parts): Promise<Listening> {
  const { config, origin, samples, gate, fleet, metrics, log } = parts;
  const pages = metrics.counter('link_pages_total', 'Pages that the link-key proxy fetched, by outcome.', [
    'outcome',
  ]);
  const proxy = linkProxy({
    origin,
    site: config.GHOST_URL,
    gate,
    members: parts.members,
    purges: () => fleet.sent,
    onAnswer: (outcome) => pages.inc({ outcome }),
    onPage: (url, keys) => samples.note(url, keys),
  });
  const address = { host: config.HOST, port: config.LINKS_PORT, portSetting: 'LINKS_PORT' };
  const server = await listen(proxy, address, { maxConnections: 2 * MAX_WAITING });
  log.info({ port: config.LINKS_PORT }, 'serving link keys');
  return server;
}
