import { PushError, request, retryDelay, type Backend, type Message } from './backend.js';
import { fit, jsonBytes } from './fit.js';

const MESSAGE_BYTES = 4095;
const JSON_BYTES = 8191;
const DAILY_QUOTA = 42908;
const NOT_NTFY = 'What answers is not an ntfy server. Set NTFY_URL to the address of a topic on one.';

/** `topicUrl` is a secret: without access control the topic's name is its password. */
export function ntfy(topicUrl: URL, token: string | undefined): Backend {
  const topic = topicUrl.pathname.split('/').at(-1) ?? '';
  const root = new URL('.', topicUrl);
  // ntfy shows "triggered" in place of an empty message.
  const bodyOf = ({
    title,
    excerpt,
    url,
    image,
  }: Message): { message: string } & Record<string, unknown> => ({
    topic,
    title,
    message: excerpt || url,
    click: url,
    attach: image,
  });
  const fits = (message: Message): boolean =>
    Buffer.byteLength(message.excerpt) <= MESSAGE_BYTES && jsonBytes(bodyOf(message)) <= JSON_BYTES;

  return {
    name: 'ntfy',
    async send(message) {
      const response = await request('ntfy', root, bodyOf(fit(message, fits)), token);
      const { id, code, error } = (response.data ?? {}) as { id?: unknown; code?: number; error?: string };
      if (response.status < 300 && typeof id === 'string') return;
      if (response.status < 300) throw new PushError(NOT_NTFY);
      const retryMs = retryDelay(response, code === DAILY_QUOTA ? 3_600_000 : 10_000);
      const fix =
        code === DAILY_QUOTA
          ? "The day's quota of messages is used up."
          : response.status === 401 || response.status === 403
            ? 'Set NTFY_TOKEN to a token that may write to the topic.'
            : retryMs === undefined
              ? 'Check NTFY_URL. Some topics, such as app, docs and settings, are reserved.'
              : '';
      throw new PushError(
        `ntfy answered ${response.status} (${String(error ?? response.statusText).replaceAll(topic, '<topic>')}). ${fix}`.trim(),
        retryMs,
      );
    },
    async check() {
      const { status, data } = await request('ntfy', new URL('v1/health', root), undefined, token);
      if (status !== 200)
        throw new PushError(`ntfy's health check was answered ${status}. Check NTFY_URL and NTFY_TOKEN.`);
      if ((data as { healthy?: unknown } | null)?.healthy === undefined) throw new PushError(NOT_NTFY);
      return 'The server answers. Only "ghost-sidecar push test" proves the right to write to the topic.';
    },
  };
}
