import type { Logger } from 'pino';
import { isBusy, routesStatus } from '../decide/status.js';
import type { ConfigWith } from '../settings/config.js';
import { createApp, serverOptionsFor } from './app.js';
import { createCore } from './core.js';
import { FrontDoor, LOOK_MS } from './front-door.js';
import { LAST_DELIVERY, type Health } from './health.js';
import { listen, type Listening } from './listen.js';
import { attempt } from './optional-parts.js';
import { startSharing } from './start-sharing.js';
import { statusRoute } from './status/status-route.js';
import { weakenedBy } from './weakened-promise.js';
import { webhookRoute } from './webhook-route.js';

export type ServerConfig = ConfigWith<'GHOST_URL' | 'GHOST_WEBHOOK_SECRET'>;

/** Gives the core its ports. */
export async function startServer(config: ServerConfig, log: Logger): Promise<Listening> {
  const core = await createCore(config, log);
  const { outbox, fleet, metrics, runner, samples, members, pusher, gate } = core;
  const origin = config.GHOST_ORIGIN_URL;
  const shared = await startSharing({ config, outbox, fleet, metrics, log });
  const links = await attempt(
    async () =>
      origin &&
      samples &&
      gate &&
      (await import('./start-proxy.js')).startProxy({
        config,
        origin,
        samples,
        gate,
        members: shared.sharing,
        fleet,
        metrics,
        log,
      }),
    core.problems,
    log,
  );

  const frontDoor = new FrontDoor(config.GHOST_URL, fleet, outbox);
  const health = (): Health => {
    const lastDeliveryAt = outbox.fact<string>(LAST_DELIVERY);
    const problems = [
      ...(frontDoor.problem ? [frontDoor.problem] : []),
      ...[outbox, fleet, core].flatMap((part) => part.problems),
      ...runner.problems
        .filter(({ kind }) => !(kind === 'webhooks-missed' && frontDoor.wasShutLately))
        .map(({ message }) => message),
    ];
    return {
      service: 'ghost-sidecar',
      site: config.GHOST_URL.href,
      status: problems.length === 0 ? 'ok' : 'degraded',
      problems,
      nodes: fleet.status,
      push: pusher?.status ?? [],
      lastDeliveryAt,
      busy: isBusy(runner.state) || fleet.sending || fleet.refetching,
      routes: routesStatus(runner.state),
      behind: gate?.lag.last,
    };
  };
  const webhook = webhookRoute({
    config,
    outbox,
    metrics,
    log,
    onChange: (change) => runner.dispatch({ type: 'delivery', change }),
  });
  const status = statusRoute({ config, fleet, runner, frontDoor, shared, health });
  const app = createApp({ webhook, members, status, health, metrics, log });
  const server = await listen(app, config.HOST, config.PORT, 'PORT', serverOptionsFor(app));
  log.info({ host: config.HOST, port: config.PORT, site: config.GHOST_URL.href }, 'listening');
  for (const warning of weakenedBy(config)) log.warn(warning);
  // Only now, so that no edit falls between the catch-up and the first delivery.
  runner.dispatch({ type: 'time' });
  const look = async (): Promise<void> => {
    const before = frontDoor.problem;
    await frontDoor.look();
    if (frontDoor.problem && frontDoor.problem !== before) log.warn(frontDoor.problem);
    if (frontDoor.wasShutLately) runner.dispatch({ type: 'excuse' });
  };
  const looking = config.WATCH_RATE > 0 ? setInterval(() => void look(), LOOK_MS) : undefined;

  return {
    async close() {
      clearInterval(looking);
      await Promise.all([server.close(), shared.stop().then(() => links?.close())]);
      await core.stop();
    },
  };
}
