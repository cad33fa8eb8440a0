// The back end for Firebase Cloud Messaging.
import type { AxiosResponse } from 'axios';
import { PushError, request, requestedWait, type Backend, type Message } from './backend.js';
import { fit, jsonBytes } from './fit.js';
import { openServiceAccount } from './service-account.js';

/** FCM's limit on a message to a topic. */
const TOPIC_MESSAGE_BYTES = 2048;
/** The least waits after a 429, and after any other transient error. */
const RATE_WAIT_MS = 60_000;
const BUSY_WAIT_MS = 10_000;
const THIRD_PARTY_FIX =
  'Renew the APNs or web-push key in the Firebase console, under Project settings > Cloud Messaging.';

/** By the answer's status. */
const FIXES: Record<number, string> = {
  400: 'Check FCM_TOPIC.',
  401: 'Make a new key for the service account, and save it as FCM_SERVICE_ACCOUNT_FILE.',
  403: 'Enable the Firebase Cloud Messaging API for the project, and let the service account use it.',
  404: 'Check that the project in FCM_SERVICE_ACCOUNT_FILE exists.',
};

export function fcm(accountFile: string, topic: string, apiUrl: URL): Backend {
  const account = openServiceAccount(accountFile);
  const url = new URL(`/v1/projects/${encodeURIComponent(account.projectId)}/messages:send`, apiUrl);

  const post = async (body: object): Promise<void> => {
    let response = await request('FCM', url, body, await account.accessToken());
    const isTokenRefused = response.status === 401 && !isThirdPartyError(response);
    if (isTokenRefused) {
      response = await request('FCM', url, body, await account.accessToken({ renew: true }));
    }
    throwIfFailed(response);
  };

  return {
    name: 'fcm',
    async send(message, expiresAt) {
      await post({ message: fittedMessage(topic, message, expiresAt) });
    },
    async check() {
      const sample = { title: 'Check', excerpt: '', url: 'https://example.com/' };
      await post({ validate_only: true, message: fittedMessage(topic, sample, Date.now()) });
      return 'FCM accepts a dry run.';
    },
  };
}

/** Apple or a web-push service has refused the project's key. FCM has this code somewhere in the error's details. */
function isThirdPartyError({ data }: AxiosResponse): boolean {
  return JSON.stringify(data ?? '').includes('THIRD_PARTY_AUTH_ERROR');
}

function throwIfFailed(response: AxiosResponse<unknown>): void {
  const { status, statusText } = response;
  const { name, error } = (response.data ?? {}) as { name?: string; error?: { message?: string } };
  if (status < 300 && name) return;
  if (status < 400) throw new PushError(`The answer (${status}) is not FCM's. Check FCM_API_URL.`);

  const fix = isThirdPartyError(response) ? THIRD_PARTY_FIX : (FIXES[status] ?? '');
  const message = `FCM answered ${status} (${error?.message ?? statusText}). ${fix}`;
  throw new PushError(message.trim(), waitAfter(response));
}

/** Undefined if the error is permanent. */
function waitAfter(response: AxiosResponse): number | undefined {
  const askedMs = requestedWait(response, 0);
  if (askedMs === undefined) return undefined;
  return Math.max(askedMs, response.status === 429 ? RATE_WAIT_MS : BUSY_WAIT_MS);
}

function fittedMessage(topic: string, message: Message, expiresAt: number): object {
  const fits = (candidate: Message): boolean =>
    jsonBytes(fcmMessage(topic, candidate, expiresAt)) <= TOPIC_MESSAGE_BYTES;
  return fcmMessage(topic, fit(message, fits), expiresAt);
}

/** Each platform has its own field for the expiry. Without one, a phone that was off gets four weeks of old news. */
function fcmMessage(topic: string, { title, excerpt, url, image }: Message, expiresAt: number): object {
  const seconds = Math.max(1, Math.floor((expiresAt - Date.now()) / 1000));
  const apnsImage = image ? { payload: { aps: { 'mutable-content': 1 } }, fcm_options: { image } } : {};
  return {
    topic,
    notification: { title, body: excerpt, image },
    data: { url },
    android: { ttl: `${seconds}s` },
    webpush: { headers: { TTL: `${seconds}` } },
    apns: { headers: { 'apns-expiration': `${Math.floor(expiresAt / 1000)}` }, ...apnsImage },
  };
}
