import type { Backend } from './backend.js';

interface PushConfig {
  NTFY_URL?: URL;
  NTFY_TOKEN?: string;
  FCM_SERVICE_ACCOUNT_FILE?: string;
  FCM_TOPIC?: string;
  FCM_API_URL: URL;
}

/** A way to open each back end that is configured. Opening one loads its code, and may throw. */
export function pushBackends(config: PushConfig): [Backend['name'], () => Promise<Backend>][] {
  const { NTFY_URL: topicUrl, FCM_SERVICE_ACCOUNT_FILE: file, FCM_TOPIC: topic } = config;
  const backends: ReturnType<typeof pushBackends> = [];
  if (topicUrl)
    backends.push(['ntfy', async () => (await import('./ntfy.js')).ntfy(topicUrl, config.NTFY_TOKEN)]);
  if (file ?? topic) {
    backends.push([
      'fcm',
      async () => {
        if (!file || !topic)
          throw new Error(
            'FCM needs both FCM_SERVICE_ACCOUNT_FILE and FCM_TOPIC. Set the other, or neither.',
          );
        return (await import('./fcm.js')).fcm(file, topic, config.FCM_API_URL);
      },
    ]);
  }
  return backends;
}
