import type { Logger } from 'pino';
import type { SharedPages } from '../proxy/link-proxy.js';
import type { ConfigWith } from '../settings/config.js';
import { createApp, serverOptionsFor } from './app.js';
import { createCore, type Core } from './core.js';
import { FrontDoor, PROBE_INTERVAL_MS } from './front-door.js';
import { gatherHealth } from './gather-health.js';
import type { HeartbeatSender } from './heartbeat-sender.js';
import { listen, type Listening } from './listen.js';
import { startOrReport } from './optional-parts.js';
import type { ServerProblemKind } from './problems.js';
import { startSharing } from './start-sharing.js';
import { statusGetter, statusRoute, type GetStatus } from './status/status-route.js';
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
  const getStatus: GetStatus = statusGetter({
    ...healthSources,
    config,
    shared,
    heartbeatFailure: () => heartbeat?.failure,
  });
  const heartbeat = await startHeartbeatIfOn(config, core, getStatus, log);
  const app = createApp({
    webhook: webhookRoute({
      config,
      outbox,
      metrics,
      log,
      onChange: (change) => runner.dispatch({ type: 'delivery', change }),
      downstream: core.downstream,
    }),
    members: core.members,
    status: statusRoute(getStatus),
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
  const probeTimer = config.WATCH_RATE > 0 ? watchFrontDoor(frontDoor, core, log) : undefined;

  return {
    async close() {
      clearInterval(probeTimer);
      heartbeat?.stop();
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

async function startHeartbeatIfOn(
  { HEARTBEAT_URL: url }: ServerConfig,
  { metrics }: Core,
  getStatus: GetStatus,
  log: Logger,
): Promise<HeartbeatSender | undefined> {
  if (!url) return undefined;
  const { HeartbeatSender } = await import('./heartbeat-sender.js');
  const outcomes = metrics.counter('heartbeats_total', 'Heartbeats by outcome.', ['outcome']);
  return new HeartbeatSender({ url, getStatus, count: (outcome) => outcomes.inc({ outcome }), log });
}

/** Probes at intervals, logs a problem when it first appears, and tells the runner if missed webhooks have an excuse. */
function watchFrontDoor(frontDoor: FrontDoor, { runner }: Core, log: Logger): NodeJS.Timeout {
  // The status probes too, so the front door may know of a problem that has not been logged.
  let loggedKind: ServerProblemKind | undefined;
  const probe = async (): Promise<void> => {
    await frontDoor.probe();
    const { problem } = frontDoor;
    if (problem && problem.kind !== loggedKind) log.warn(problem.message);
    loggedKind = problem?.kind;
    if (frontDoor.wasShutLately) runner.dispatch({ type: 'excuse' });
  };
  return setInterval(() => {
    void probe();
  }, PROBE_INTERVAL_MS);
}
