import { PushError, request, retryDelay, type Backend, type Message } from './backend.js';
import { fit, jsonBytes } from './fit.js';
import { openServiceAccount } from './service-account.js';

const TOPIC_MESSAGE_BYTES = 2048;
const RATE_WAIT_MS = 60_000;

const FIXES: Record<number, string> = {
  400: 'Check FCM_TOPIC.',
  401: 'Make a new key for the service account, and save it as FCM_SERVICE_ACCOUNT_FILE.',
  403: 'Enable the Firebase Cloud Messaging API for the project, and let the service account use it.',
  404: 'Check that the project in FCM_SERVICE_ACCOUNT_FILE exists.',
};

export function fcm(accountFile: string, topic: string, apiUrl: URL): Backend {
  const { projectId, accessToken } = openServiceAccount(accountFile);
  const url = new URL(`/v1/projects/${encodeURIComponent(projectId)}/messages:send`, apiUrl);
  const bodyOf = ({ title, excerpt, url, image }: Message): object => ({
    topic,
    notification: { title, body: excerpt, image },
    data: { url },
  });

  const post = async (message: Message, extra: object): Promise<void> => {
    const fitted = bodyOf(fit(message, (each) => jsonBytes(bodyOf(each)) <= TOPIC_MESSAGE_BYTES));
    const response = await request('FCM', url, { ...extra, message: fitted }, await accessToken());
    if (response.status < 300) return;
    const { error } = (response.data ?? {}) as { error?: { message?: string } };
    const retryMs =
      response.status === 429
        ? Math.max(RATE_WAIT_MS, retryDelay(response, 0) ?? 0)
        : retryDelay(response, 0);
    throw new PushError(
      `FCM answered ${response.status} (${error?.message ?? response.statusText}). ${FIXES[response.status] ?? ''}`.trim(),
      retryMs,
    );
  };

  return {
    name: 'fcm',
    send: (message) => post(message, {}),
    async check() {
      await post({ title: 'Check', excerpt: '', url: 'https://example.com/' }, { validate_only: true });
      return 'FCM accepts a dry run.';
    },
  };
}
