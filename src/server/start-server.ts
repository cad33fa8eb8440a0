import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Fleet } from '../delivery/fleet.js';
import type { ConfigWith } from '../settings/config.js';
import { Outbox } from '../state/outbox.js';
import { createApp, serverOptionsFor } from './app.js';
import { Freshness } from './freshness.js';
import { LAST_DELIVERY, type Health } from './health.js';
import { listen, type Listening } from './listen.js';
import { Metrics } from './metrics.js';
import { startOptionalParts } from './optional-parts.js';
import { statusRoute } from './status/status-route.js';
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
  const {
    links,
    members,
    pusher,
    problems: startProblems,
    ...optional
  } = await startOptionalParts({ config, outbox, metrics, log });
  const freshness = new Freshness({
    ...{ config, fleet, outbox, metrics, log, ...optional },
    onChange: (change, purged) => pusher?.handle(change, purged),
  });

  const health = (): Health => {
    const lastDeliveryAt = outbox.fact<string>(LAST_DELIVERY);
    const problems = [...outbox.problems, ...fleet.problems, ...startProblems, ...freshness.problems];
    return {
      service: 'ghost-sidecar',
      site: config.GHOST_URL.href,
      status: problems.length === 0 ? 'ok' : 'degraded',
      problems,
      nodes: fleet.status,
      push: pusher?.status ?? [],
      lastDeliveryAt,
      busy: freshness.busy,
      routes: freshness.purger.routes.status,
    };
  };
  const webhook = webhookRoute({
    config,
    outbox,
    metrics,
    log,
    onChange: (change) => freshness.delivered(change),
  });
  const status = statusRoute({ config, fleet, freshness, health });
  const app = createApp({ webhook, members, status, health, metrics, log });
  const server = await listen(app, config.HOST, config.PORT, 'PORT', serverOptionsFor(app));
  log.info({ host: config.HOST, port: config.PORT, site: config.GHOST_URL.href }, 'listening');
  void freshness.start();

  return {
    async close() {
      freshness.stopAsking();
      await Promise.all([server.close(), links?.close()]);
      freshness.purger.stop();
      const deadline = Date.now() + LAST_PURGES_MS;
      while (Date.now() < deadline && fleet.sending) await sleep(10);
      freshness.save();
      fleet.stop();
      await pusher?.stop();
      await outbox.close();
    },
  };
}
