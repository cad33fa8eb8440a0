import { destination, pino } from 'pino';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import { startServer } from '../server/start-server.js';

/** `serve`: runs the server until SIGTERM or SIGINT, and then ends the process. */
export async function serve(source: ConfigSource): Promise<never> {
  const config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], source);
  // A log on a full disk must neither stop the purging nor pile up in memory.
  const stream = destination({ sync: true, maxLength: 2 ** 20 }).on('error', () => undefined);
  const log = pino({ level: config.LOG_LEVEL, base: undefined }, stream);

  // Listen for signals first, so that one that comes during the start leads to a clean stop.
  const stopSignal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const server = await startServer(config, log).catch((error: unknown) => {
    // Work resumed from the outbox would keep the process alive.
    setImmediate(() => process.exit(1));
    throw error;
  });
  const signal = await stopSignal;
  log.info({ signal }, 'stopping');
  await server.close();
  // A request to a hanging node must not hold up the stop; its work is in the outbox.
  process.exit(0);
}
