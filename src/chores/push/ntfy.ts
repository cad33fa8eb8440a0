// The back end for ntfy.
import type { AxiosResponse } from 'axios';
import { PushError, request, requestedWait, type Backend, type Message } from './backend.js';
import { fit, jsonBytes } from './fit.js';

/** ntfy's limits on a message's text, and on the whole request. */
const MESSAGE_BYTES = 4095;
const JSON_BYTES = 8191;
/** ntfy's own error code for a daily quota that is used up. */
const DAILY_QUOTA = 42908;
const QUOTA_WAIT_MS = 3_600_000;
const RATE_WAIT_MS = 10_000;
const NOT_NTFY = 'What answers is not an ntfy server. Set NTFY_URL to the address of a topic on one.';

/** `topicUrl` is a secret: without access control the topic's name is its password. */
export function ntfy(topicUrl: URL, token: string | undefined): Backend {
  const topic = topicUrl.pathname.split('/').at(-1) ?? '';
  const root = new URL('.', topicUrl);
  const fits = (message: Message): boolean =>
    Buffer.byteLength(message.excerpt) <= MESSAGE_BYTES && jsonBytes(bodyOf(topic, message)) <= JSON_BYTES;

  return {
    name: 'ntfy',
    async send(message) {
      const response = await request('ntfy', root, bodyOf(topic, fit(message, fits)), token);
      throwIfFailed(response, topic);
    },
    async check() {
      const { status, data } = await request('ntfy', new URL('v1/health', root), undefined, token);
      if (status !== 200) {
        throw new PushError(`ntfy's health check was answered ${status}. Check NTFY_URL and NTFY_TOKEN.`);
      }
      if ((data as { healthy?: unknown } | null)?.healthy === undefined) throw new PushError(NOT_NTFY);
      return 'The server answers. Only "ghost-sidecar push test" proves the right to write to the topic.';
    },
  };
}

function bodyOf(topic: string, { title, excerpt, url, image }: Message): object {
  // ntfy would show "triggered" in place of an empty message.
  return { topic, title, message: excerpt || url, click: url, attach: image };
}

function throwIfFailed(response: AxiosResponse<unknown>, topic: string): void {
  const { status, statusText } = response;
  const { id, code, error } = (response.data ?? {}) as { id?: unknown; code?: number; error?: string };
  if (status < 300 && typeof id === 'string') return;
  if (status < 300) throw new PushError(NOT_NTFY);

  const retryMs = requestedWait(response, code === DAILY_QUOTA ? QUOTA_WAIT_MS : RATE_WAIT_MS);
  const cause = String(error ?? statusText).replaceAll(topic, '<topic>');
  const fix = fixFor({ status, code, isPermanent: retryMs === undefined });
  throw new PushError(`ntfy answered ${status} (${cause}). ${fix}`.trim(), retryMs);
}

function fixFor({
  status,
  code,
  isPermanent,
}: {
  status: number;
  code?: number;
  isPermanent: boolean;
}): string {
  if (code === DAILY_QUOTA) return "The day's quota of messages is used up.";
  if (status === 401 || status === 403) return 'Set NTFY_TOKEN to a token that may write to the topic.';
  return isPermanent ? 'Check NTFY_URL. Some topics, such as app, docs and settings, are reserved.' : '';
}
