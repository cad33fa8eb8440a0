import { tmpdir } from 'node:os';
import type { Request, RequestHandler, Response } from 'express';
import { BodyReader } from './body-reader.js';
import { isFields, type Fields } from './fields.js';
import { ReplayGuard, replayKey } from './replay-guard.js';
import {
  DEFAULT_TOLERANCE_MS,
  checkOptions,
  checkSignature,
  readSignature,
  type Signature,
  type SignatureOptions,
} from './verify-signature.js';
import { WebhookError } from './webhook-error.js';

const DEFAULT_MAX_BYTES = 128 * 2 ** 20;

export interface GhostWebhookOptions extends SignatureOptions {
  /** The largest body. Default 128 MiB, since a delivery holds the post's text several times over. */
  maxBytes?: number;
  /** Where large bodies wait until they are verified. Default: the system's folder for temporary files. */
  spoolDir?: string;
  /** Called once for a genuine delivery whose body there was no room to keep, before it is refused as `busy`. */
  onUnread?: (request: Request) => void;
  /** Called for each refusal, which the middleware then answers with a 4xx. */
  onRefused?: (error: WebhookError, request: Request) => void;
  /** Called for each replay, which the middleware then answers with a 200. */
  onReplay?: (request: Request, msSinceFirst: number) => void;
}

/**
 * Express middleware that lets each genuine Ghost delivery through once, with its JSON in `request.body`.
 *
 * Mount it before any body parser other than `express.raw()`, since the signature covers the raw bytes.
 *
 * When the next handler runs, these hold:
 *
 * - **The delivery is genuine.** X-Ghost-Signature signs the body and a timestamp with one of the secrets.
 *   Digests are compared in constant time, and no JSON is parsed before that. With `allowLegacy`, a signature
 *   over the body alone passes too.
 * - **It is recent.** The timestamp is within `toleranceMs` of this machine's clock.
 * - **It is new.** A copy of an accepted delivery is answered 200 `{"status":"replay"}` and goes no further, unless
 *   the first was answered with a 5xx. Each middleware remembers deliveries in its own memory, up to the latest
 *   50,000 at least, so a restart or a second process does not know them.
 * - **`request.body` is a JSON object.**
 *
 * Any other request is refused with a 4xx and `{"error": code, "message": …}`, from a {@link WebhookError} that
 * `onRefused` gets too. The status is never 410, which would make Ghost delete the webhook.
 *
 * Senders without the secret can use only so much. A bad header or too large a Content-Length is refused before
 * the body is read. At most 128 bodies are read at once, in 4 MiB of memory and twice `maxBytes` of disk in all.
 *
 * Refusals never reach `next`. Other errors go to `next(error)`: a body parser has already consumed the bytes,
 * a body cannot be read back from disk, or `onUnread` or `onReplay` throws. If `onRefused` throws, the
 * middleware's promise rejects, which Express 5 also treats as an error.
 *
 * @example
 * ```js
 * const verify = verifyGhostWebhook({
 *   secret: process.env.GHOST_WEBHOOK_SECRET,
 *   onRefused: (error) => console.warn(error.code, error.message),
 * });
 *
 * app.post('/webhook', verify, (request, response) => {
 *   console.log(request.body.post?.current.title);
 *   // Answer within 2 s: Ghost waits no longer, and never retries.
 *   response.sendStatus(204);
 * });
 * ```
 *
 * @throws {TypeError} At once, if `secret` is missing or empty, or `toleranceMs` is not a positive number.
 */
export function verifyGhostWebhook(options: GhostWebhookOptions): RequestHandler {
  checkOptions(options);
  const reader = new BodyReader(options.maxBytes ?? DEFAULT_MAX_BYTES, options.spoolDir ?? tmpdir());
  const replays = new ReplayGuard(options.toleranceMs ?? DEFAULT_TOLERANCE_MS);

  /** Reports a genuine delivery whose body was dropped, unless it is a copy of an earlier one. */
  function reportUnread(request: Request, signature: Signature): void {
    // The body's length is lost with it, so it counts as a long one.
    const key = replayKey(signature, Infinity);
    if (replays.msSinceFirst(key) !== undefined) return;
    replays.remember(key);
    options.onUnread?.(request);
  }

  /** A delivery that the next handler fails on is forgotten again, so that it may be sent once more. */
  function rememberUnlessItFails(key: number, response: Response): void {
    replays.remember(key);
    response.once('finish', () => {
      if (response.statusCode >= 500) replays.forget(key);
    });
  }

  return async (request, response, next) => {
    try {
      const signature = readSignature(request.get('x-ghost-signature'), options);
      let bytes = bytesFromRawParser(request);
      if (bytes) checkSignature(bytes, signature, options);
      else bytes = await reader.readSigned(request, signature, options);
      if (!bytes) {
        reportUnread(request, signature);
        throw new WebhookError('busy');
      }
      request.body = parseObject(bytes);

      const key = replayKey(signature, bytes.length);
      const msSinceFirst = replays.msSinceFirst(key);
      if (msSinceFirst !== undefined) {
        options.onReplay?.(request, msSinceFirst);
        response.json({ status: 'replay' });
        return;
      }
      rememberUnlessItFails(key, response);
    } catch (error) {
      if (error instanceof WebhookError) {
        options.onRefused?.(error, request);
        response.status(error.status).json({ error: error.code, message: error.message });
      } else {
        next(error);
      }
      return;
    }
    next();
  };
}

/** The body, if `express.raw()` has read it. Undefined if the body is still to be read. */
function bytesFromRawParser(request: Request): Buffer | undefined {
  if (Buffer.isBuffer(request.body)) return request.body;
  if (request.readableEnded) {
    throw new Error(
      'A body parser has consumed the signed bytes. Mount verifyGhostWebhook before express.json().',
    );
  }
  return undefined;
}

function parseObject(bytes: Buffer): Fields {
  try {
    const body: unknown = JSON.parse(bytes.toString());
    if (isFields(body)) return body;
  } catch {
    // Text that is not JSON is refused below, like JSON that is not an object.
  }
  throw new WebhookError('invalid-json');
}
