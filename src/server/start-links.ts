import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import { linkProxy } from '../links/link-proxy.js';
import { listen, type Listening } from './listen.js';
import type { Metrics } from './metrics.js';

export async function startLinks(
  config: ConfigWith<'GHOST_URL'>,
  origin: URL,
  metrics: Metrics,
  log: Logger,
): Promise<Listening> {
  const pages = metrics.counter('link_pages_total', 'Pages that the link-key proxy fetched, by outcome.', [
    'outcome',
  ]);
  const proxy = linkProxy({ origin, site: config.GHOST_URL, onAnswer: (outcome) => pages.inc({ outcome }) });
  const server = await listen(proxy, config.HOST, config.LINKS_PORT, 'LINKS_PORT');
  log.info({ port: config.LINKS_PORT }, 'serving link keys');
  return server;
}
