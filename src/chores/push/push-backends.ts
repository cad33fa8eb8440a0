import type { Backend } from './backend.js';

interface PushConfig {
  NTFY_URL?: URL;
  NTFY_TOKEN?: string;
  FCM_SERVICE_ACCOUNT_FILE?: string;
  FCM_TOPIC?: string;
  FCM_API_URL: URL;
}

/** Opening a back end loads its code, and throws if its settings are wrong. */
type ConfiguredBackend = [name: Backend['name'], open: () => Promise<Backend>];

/** Each back end for which there is any setting. */
export function pushBackends(config: PushConfig): ConfiguredBackend[] {
  const topicUrl = config.NTFY_URL;
  const backends: ConfiguredBackend[] = [];
  if (topicUrl) backends.push(['ntfy', () => openNtfy(topicUrl, config.NTFY_TOKEN)]);
  if (config.FCM_SERVICE_ACCOUNT_FILE ?? config.FCM_TOPIC) backends.push(['fcm', () => openFcm(config)]);
  return backends;
}

async function openNtfy(topicUrl: URL, token: string | undefined): Promise<Backend> {
  const { ntfy } = await import('./ntfy.js');
  return ntfy(topicUrl, token);
}

async function openFcm({ FCM_SERVICE_ACCOUNT_FILE, FCM_TOPIC, FCM_API_URL }: PushConfig): Promise<Backend> {
  if (!FCM_SERVICE_ACCOUNT_FILE || !FCM_TOPIC) {
    throw new Error('FCM needs both FCM_SERVICE_ACCOUNT_FILE and FCM_TOPIC. Set the other, or neither.');
  }
  const { fcm } = await import('./fcm.js');
  return fcm(FCM_SERVICE_ACCOUNT_FILE, FCM_TOPIC, FCM_API_URL);
}
