// A back end is a service that sends notifications to devices. This file has what ntfy and FCM share.
import axios, { type AxiosResponse } from 'axios';

export interface Message {
  title: string;
  excerpt: string;
  url: string;
  image?: string;
}

export interface Backend {
  readonly name: 'fcm' | 'ntfy';
  /**
   * Where the service allows it, no device gets the message after `expiresAt`.
   * @throws PushError
   */
  send(message: Message, expiresAt: number): Promise<void>;
  /** Tries as much of a send as it can without notifying anyone, and gives a sentence on what that proves. */
  check(): Promise<string>;
}

/** A failed send. The message names the fix, and holds no token or topic. */
export class PushError extends Error {
  override readonly name = 'PushError';

  constructor(
    message: string,
    /** The least wait before another attempt. Missing if no attempt can succeed. */
    readonly retryMs?: number,
  ) {
    super(message);
  }
}

export const TIMEOUT_MS = 15_000;

/** POSTs the body, or GETs if there is none. Gives the answer whatever its status. */
export function request(
  service: string,
  url: URL,
  body: object | undefined,
  token: string | undefined,
): Promise<AxiosResponse<unknown>> {
  return axios
    .request({
      method: body ? 'POST' : 'GET',
      url: url.href,
      data: body,
      headers: { Authorization: token && `Bearer ${token}` },
      timeout: TIMEOUT_MS,
      maxRedirects: 0,
      validateStatus: null,
    })
    .catch(({ message, code }: NodeJS.ErrnoException) => {
      throw new PushError(
        `No answer from ${service} (${message || code}). Check the network and its address.`,
        0,
      );
    });
}

/**
 * The least wait that a service's error asks for before another attempt, or undefined if the error
 * is permanent. `rateLimitMs` is the wait after a 429 that has no Retry-After.
 */
export function requestedWait({ status, headers }: AxiosResponse, rateLimitMs: number): number | undefined {
  const isTransient = status === 408 || status === 429 || status >= 500;
  if (!isTransient) return undefined;
  // Retry-After is a number of seconds or a date. Anything else comes to NaN here.
  const retryAfter = String(headers['retry-after']);
  const askedMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  if (askedMs >= 0) return askedMs;
  return status === 429 ? rateLimitMs : 0;
}
