import type { Logger } from 'pino';
import type { SharedPages } from '../proxy/link-proxy.js';
import type { ConfigWith } from '../settings/config.js';
import { createApp, serverOptionsFor } from './app.js';
import { createCore, type Core } from './core.js';
import { FrontDoor, PROBE_INTERVAL_MS } from './front-door.js';
import { gatherHealth } from './gather-health.js';
import { listen, type Listening } from './listen.js';
import { startOrReport } from './optional-parts.js';
import { startSharing } from './start-sharing.js';
import { statusRoute } from './status/status-route.js';
import { weakenedBy } from './weakened-promise.js';
import { webhookRoute } from './webhook-route.js';

export type ServerConfig = ConfigWith<'GHOST_URL' | 'GHOST_WEBHOOK_SECRET'>;

/** Starts the core and opens its ports: the link-key proxy's, and then the one for webhooks and status. */
export async function startServer(config: ServerConfig, log: Logger): Promise<Listening> {
  const core = await createCore(config, log);
  const { outbox, fleet, lease, metrics, runner } = core;
  const shared = await startSharing({ config, outbox, fleet, lease, metrics, log });
  const proxy = await startOrReport(() => startProxyIfOn(config, core, shared.sharing, log), {
    problems: core.problems,
    log,
  });

  const frontDoor = new FrontDoor(config.GHOST_URL, fleet, outbox);
  const healthSources = { site: config.GHOST_URL, core, frontDoor };
  const app = createApp({
    webhook: webhookRoute({
      config,
      outbox,
      metrics,
      log,
      onChange: (change) => runner.dispatch({ type: 'delivery', change }),
    }),
    members: core.members,
    status: statusRoute({ ...healthSources, config, shared }),
    health: () => gatherHealth(healthSources),
    metrics,
    log,
  });
  const address = { host: config.HOST, port: config.PORT, portSetting: 'PORT' };
  const server = await listen(app, address, serverOptionsFor(app));
  log.info({ host: config.HOST, port: config.PORT, site: config.GHOST_URL.href }, 'listening');
  for (const warning of weakenedBy(config)) log.warn(warning);

  // The first event starts the catch-up. The port is open by then, so no edit falls between the
  // catch-up and the first delivery.
  runner.dispatch({ type: 'time' });
  let probeTimer: NodeJS.Timeout | undefined;
  if (config.WATCH_RATE > 0) {
    probeTimer = setInterval(() => {
      void probeFrontDoor(frontDoor, core, log);
    }, PROBE_INTERVAL_MS);
  }

  return {
    async close() {
      clearInterval(probeTimer);
      await Promise.all([server.close(), shared.stop().then(() => proxy?.close())]);
      await core.stop();
    },
  };
}

async function startProxyIfOn(
  config: ServerConfig,
  { samples, renderQueue, metrics }: Core,
  members: SharedPages | undefined,
  log: Logger,
): Promise<Listening | undefined> {
  const origin = config.GHOST_ORIGIN_URL;
  if (!origin || !samples || !renderQueue) return undefined;
  const { startProxy } = await import('./start-proxy.js');
  return startProxy({ config, origin, samples, renderQueue, members, metrics, log });
}

/** Logs a problem when it first appears, and tells the runner if missed webhooks have an excuse. */
async function probeFrontDoor(frontDoor: FrontDoor, { runner }: Core, log: Logger): Promise<void> {
  const before = frontDoor.problem;
  await frontDoor.probe();
  const { problem } = frontDoor;
  if (problem && problem.kind !== before?.kind) log.warn(problem.message);
  if (frontDoor.wasShutLately) runner.dispatch({ type: 'excuse' });
}
