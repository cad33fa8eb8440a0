import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import { MAX_WAITING, type RenderQueue } from '../proxy/render-queue.js';
import { linkProxy, type SharedPages } from '../proxy/link-proxy.js';
import type { Samples } from '../runner/samples.js';
import { listen, type Listening } from './listen.js';
import type { Metrics } from './metrics.js';

/** Ghost takes 16 kB of headers, and Varnish adds some of its own. */
const MAX_HEADER_BYTES = 48 * 1024;

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  origin: URL;
  samples: Samples;
  renderQueue: RenderQueue;
  members?: SharedPages;
  metrics: Metrics;
  log: Logger;
}

/** Opens the port of the link-key proxy, through which Varnish fetches pages from Ghost. */
export async function startProxy(parts: Parts): Promise<Listening> {
  const { config, origin, samples, renderQueue, metrics, log } = parts;
  const pages = metrics.counter('link_pages_total', 'Pages that the link-key proxy fetched, by outcome.', [
    'outcome',
  ]);
  const proxy = linkProxy({
    origin,
    site: config.GHOST_URL,
    queue: renderQueue,
    members: parts.members,
    onAnswer: (outcome) => pages.inc({ outcome }),
    onPage: (url, keys) => samples.note(url, keys),
  });
  const address = { host: config.HOST, port: config.LINKS_PORT, portSetting: 'LINKS_PORT' };
  const server = await listen(proxy, address, {
    maxConnections: 4 * MAX_WAITING,
    maxHeaderSize: MAX_HEADER_BYTES,
  });
  log.info({ port: config.LINKS_PORT }, 'serving link keys');
  return server;
}
