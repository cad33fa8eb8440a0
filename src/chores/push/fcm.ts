import type { AxiosResponse } from 'axios';
import { PushError, request, retryDelay, type Backend, type Message } from './backend.js';
import { fit, jsonBytes } from './fit.js';
import { openServiceAccount } from './service-account.js';

const TOPIC_MESSAGE_BYTES = 2048;
const RATE_WAIT_MS = 60_000;
const BUSY_WAIT_MS = 10_000;
const THIRD_PARTY_FIX =
  'Renew the APNs or web-push key in the Firebase console, under Project settings > Cloud Messaging.';

const FIXES: Record<number, string> = {
  400: 'Check FCM_TOPIC.',
  401: 'Make a new key for the service account, and save it as FCM_SERVICE_ACCOUNT_FILE.',
  403: 'Enable the Firebase Cloud Messaging API for the project, and let the service account use it.',
  404: 'Check that the project in FCM_SERVICE_ACCOUNT_FILE exists.',
};

export function fcm(accountFile: string, topic: string, apiUrl: URL): Backend {
  const { projectId, accessToken } = openServiceAccount(accountFile);
  const url = new URL(`/v1/projects/${encodeURIComponent(projectId)}/messages:send`, apiUrl);
  const post = async (message: Message, expiresAt: number, extra: object): Promise<void> => {
    const bodyOf = (each: Message): object => messageFor(topic, each, expiresAt);
    const body = {
      ...extra,
      message: bodyOf(fit(message, (each) => jsonBytes(bodyOf(each)) <= TOPIC_MESSAGE_BYTES)),
    };
    const isThirdParty = ({ data }: AxiosResponse): boolean =>
      JSON.stringify(data ?? '').includes('THIRD_PARTY_AUTH_ERROR');

    let response = await request('FCM', url, body, await accessToken(false));
    if (response.status === 401 && !isThirdParty(response))
      response = await request('FCM', url, body, await accessToken(true));
    const { status, statusText } = response;
    const { name, error } = (response.data ?? {}) as { name?: string; error?: { message?: string } };
    if (status < 300 && name) return;
    if (status < 400) throw new PushError(`The answer (${status}) is not FCM's. Check FCM_API_URL.`);

    const asked = retryDelay(response, 0);
    throw new PushError(
      `FCM answered ${status} (${error?.message ?? statusText}). ${isThirdParty(response) ? THIRD_PARTY_FIX : (FIXES[status] ?? '')}`.trim(),
      asked === undefined ? undefined : Math.max(asked, status === 429 ? RATE_WAIT_MS : BUSY_WAIT_MS),
    );
  };

  return {
    name: 'fcm',
    send: (message, expiresAt) => post(message, expiresAt, {}),
    async check() {
      await post({ title: 'Check', excerpt: '', url: 'https://example.com/' }, Date.now(), {
        validate_only: true,
      });
      return 'FCM accepts a dry run.';
    },
  };
}

/** Each platform has its own way to say when the news is old. Without it, a phone that was off gets four weeks of it. */
function messageFor(topic: string, { title, excerpt, url, image }: Message, expiresAt: number): object {
  const seconds = Math.max(1, Math.floor((expiresAt - Date.now()) / 1000));
  return {
    topic,
    notification: { title, body: excerpt, image },
    data: { url },
    android: { ttl: `${seconds}s` },
    webpush: { headers: { TTL: `${seconds}` } },
    apns: {
      headers: { 'apns-expiration': `${Math.floor(expiresAt / 1000)}` },
      ...(image && { payload: { aps: { 'mutable-content': 1 } }, fcm_options: { image } }),
    },
  };
}
