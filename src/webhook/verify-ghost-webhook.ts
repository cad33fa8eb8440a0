import { tmpdir } from 'node:os';
import type { Request, RequestHandler } from 'express';
import { BodyReader } from './body-reader.js';
import { isFields } from './fields.js';
import { ReplayGuard, replayKey } from './replay-guard.js';
import {
  DEFAULT_TOLERANCE_MS,
  checkOptions,
  checkSignature,
  readSignature,
  type SignatureOptions,
} from './verify-signature.js';
import { WebhookError } from './webhook-error.js';

export interface GhostWebhookOptions extends SignatureOptions {
  /** Default 128 MiB: a delivery holds the post's text several times over. */
  maxBytes?: number;
  /** Where large bodies wait until they are verified. Default: the system's folder for temporary files. */
  spoolDir?: string;
  /** Told of a genuine delivery whose body there was no room to keep, before it is refused as `busy`. */
  onUnread?: (request: Request) => void;
  /** Told of each refusal, which the middleware then answers with a 4xx. */
  onRefused?: (error: WebhookError, request: Request) => void;
  /** Told of each replay, which the middleware then answers with a 200. */
  onReplay?: (request: Request, msSinceFirst: number) => void;
}

/**
 * Express middleware that lets each genuine Ghost delivery through once, with its JSON
 * in `request.body`. Mount it before any body parser.
 */
export function verifyGhostWebhook(options: GhostWebhookOptions): RequestHandler {
  checkOptions(options);
  const reader = new BodyReader(options.maxBytes ?? 128 * 2 ** 20, options.spoolDir ?? tmpdir());
  const replays = new ReplayGuard(options.toleranceMs ?? DEFAULT_TOLERANCE_MS);

  return async (request, response, next) => {
    try {
      const signature = readSignature(request.get('x-ghost-signature'), options);
      let bytes = alreadyRead(request);
      if (bytes) checkSignature(bytes, signature, options);
      else bytes = await reader.readSigned(request, signature, options);
      if (!bytes) {
        if (replays.see(replayKey(signature, Infinity)) === undefined) options.onUnread?.(request);
        throw new WebhookError('busy');
      }
      request.body = parseObject(bytes);

      const key = replayKey(signature, bytes.length);
      const msSinceFirst = replays.see(key);
      if (msSinceFirst !== undefined) {
        options.onReplay?.(request, msSinceFirst);
        response.json({ status: 'replay' });
        return;
      }
      response.once('finish', () => {
        if (response.statusCode >= 500) replays.forget(key);
      });
    } catch (error) {
      if (!(error instanceof WebhookError)) return next(error);
      options.onRefused?.(error, request);
      response.status(error.status).json({ error: error.code, message: error.message });
      return;
    }
    next();
  };
}

function alreadyRead(request: Request): Buffer | undefined {
  if (Buffer.isBuffer(request.body)) return request.body;
  if (request.readableEnded) {
    throw new Error(
      'A body parser has consumed the signed bytes. Mount verifyGhostWebhook before express.json().',
    );
  }
  return undefined;
}

function parseObject(bytes: Buffer): unknown {
  try {
    const body: unknown = JSON.parse(bytes.toString());
    if (isFields(body)) return body;
  } catch {
    // Refused below, like any other JSON that is no object.
  }
  throw new WebhookError('invalid-json');
}
