import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { destination, pino } from 'pino';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import { startServer } from '../server/start-server.js';
import { tell } from './terminal.js';

/** `serve`: runs the server until SIGTERM or SIGINT, and then ends the process. */
export async function serve(source: ConfigSource): Promise<never> {
  try {
    await runUntilSignal(source);
  } catch (error) {
    // `systemctl status` shows no log from before the latest retry, but it does show this text.
    await tellSystemd(`--status=${(error as Error).message.replace(/\s+/g, ' ')}`);
    // Work resumed from the outbox would keep the process alive.
    setImmediate(() => process.exit(1));
    throw error;
  }
  // A request to a hanging node must not hold up the stop; its work is in the outbox.
  process.exit(0);
}

async function runUntilSignal(source: ConfigSource): Promise<void> {
  const config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], source);
  // A log on a full disk must neither stop the purging nor pile up in memory.
  const stream = destination({ sync: true, maxLength: 2 ** 20 }).on('error', () => undefined);
  const log = pino({ level: config.LOG_LEVEL, base: undefined }, stream);

  // Listen for signals first, so that one that comes during the start leads to a clean stop.
  const stopSignal = new Promise<string>((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  const server = await startServer(config, log);
  await tellSystemd('--ready');
  const signal = await stopSignal;
  log.info({ signal }, 'stopping');
  await server.close();
}

/**
 * Reports to systemd, under a unit of Type=notify, where `systemctl start` waits for `--ready`. Node cannot
 * write to systemd's datagram socket, so systemd's own program does.
 */
async function tellSystemd(flag: string): Promise<void> {
  if (!process.env.NOTIFY_SOCKET) return;
  try {
    await promisify(execFile)('systemd-notify', [flag]);
  } catch (error) {
    tell(`Warning: systemd-notify failed. ${(error as Error).message}`);
  }
}
