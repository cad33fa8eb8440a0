import { loadConfig, type ConfigSource } from '../settings/config.js';
import { pushBackends } from '../chores/push/push-backends.js';
import { print } from './terminal.js';

/** `push test`: sends a sample notification through each back end that is configured. */
export async function test(source: ConfigSource): Promise<void> {
  const config = loadConfig(['GHOST_URL'], source);
  const backends = pushBackends(config);
  if (backends.length === 0) {
    throw new Error('Push is off. Set NTFY_URL, or FCM_SERVICE_ACCOUNT_FILE and FCM_TOPIC.');
  }

  const message = {
    title: 'Test notification',
    excerpt: `New posts on ${config.GHOST_URL.host} will arrive like this.`,
    url: config.GHOST_URL.href,
  };
  for (const [name, open] of backends) {
    try {
      const backend = await open();
      const expiresAt = Date.now() + config.PUSH_MAX_AGE_HOURS * 3_600_000;
      await backend.send(message, expiresAt);
      print(`${name}: sent`);
    } catch (error) {
      print(`${name}: failed. ${(error as Error).message}`);
      process.exitCode = 1;
    }
  }
}
