import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { createApp, serverOptionsFor } from './app.js';
import type { ConfigWith } from '../settings/config.js';
import { Outbox } from '../state/outbox.js';
import { Fleet } from '../delivery/fleet.js';
import { Purger } from '../purge/purger.js';
import type { Change } from '../webhook/change.js';
import { CatchUp } from '../watch/catch-up.js';
import { startExtras } from './optional-parts.js';
import { LAST_DELIVERY, type Health } from './health.js';
import { listen, type Listening } from './listen.js';
import { Metrics } from './metrics.js';
import { webhookRoute } from './webhook-route.js';

const LAST_PURGES_MS = 2000;

export type ServerConfig = ConfigWith<'GHOST_URL' | 'GHOST_WEBHOOK_SECRET'>;

/** Wires the parts together and listens. */
export async function startServer(config: ServerConfig, log: Logger): Promise<Listening> {
  const outbox = new Outbox(config.STATE_DIR, log);
  const fleet = new Fleet({
    urls: config.VARNISH_URLS,
    siteUrl: config.GHOST_URL,
    token: config.VARNISH_PURGE_TOKEN,
    repeatMs: config.PURGE_REPEAT_SECONDS * 1000,
    outbox,
    log,
  });
  const metrics = new Metrics(fleet, outbox);
  const extras = await startExtras({ config, outbox, metrics, log });
  const purger = new Purger({
    home: config.GHOST_URL.pathname,
    cardPages: config.CARD_PAGES,
    listingPaths: config.LISTING_PATHS,
    findNeighbours: extras.findNeighbours,
    onPurged: (seconds) => metrics.purgeSeconds.observe(seconds),
    fleet,
    outbox,
    log,
  });
  const catchUp = new CatchUp({ config, outbox, fleet, purger, log });

  const onChange = (change: Change): void => {
    const purged = purger.handle(change);
    extras.pusher?.handle(change, purged);
  };
  const health = (): Health => {
    const lastDeliveryAt = outbox.fact<string>(LAST_DELIVERY);
    const problems = [...outbox.problems, ...fleet.problems, ...extras.problems];
    return {
      service: 'ghost-sidecar',
      site: config.GHOST_URL.href,
      status: problems.length === 0 ? 'ok' : 'degraded',
      problems,
      nodes: fleet.status,
      push: extras.pusher?.status ?? [],
      lastDeliveryAt,
    };
  };
  const webhook = webhookRoute({ config, outbox, metrics, log, onChange });
  const app = createApp({ webhook, members: extras.members, health, metrics, log });
  const server = await listen(app, config.HOST, config.PORT, 'PORT', serverOptionsFor(app));
  log.info({ host: config.HOST, port: config.PORT, site: config.GHOST_URL.href }, 'listening');
  void catchUp.start();

  return {
    async close() {
      catchUp.stop();
      await Promise.all([server.close(), extras.links?.close()]);
      purger.stop();
      const deadline = Date.now() + LAST_PURGES_MS;
      while (Date.now() < deadline && fleet.status.some(({ backlog, error }) => backlog > 0 && !error))
        await sleep(10);
      fleet.stop();
      await extras.pusher?.stop();
      await outbox.close();
    },
  };
}
