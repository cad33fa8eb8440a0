import axios, { type AxiosResponse } from 'axios';

export interface Message {
  title: string;
  excerpt: string;
  url: string;
  image?: string;
}

export interface Backend {
  readonly name: 'fcm' | 'ntfy';
  /** Throws a PushError. After `expiresAt` it is to reach no device, where the service can see to that. */
  send(message: Message, expiresAt: number): Promise<void>;
  /** As much of a send as can be tried without notifying anyone. Says what that proves. */
  check(): Promise<string>;
}

/** Its message names the fix, and holds no token or topic. */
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

/** The wait that an answer calls for, or undefined if its error is permanent. `rateMs` is the wait after a 429 that names none. */
export function retryDelay({ status, headers }: AxiosResponse, rateMs: number): number | undefined {
  if (status !== 408 && status !== 429 && status < 500) return undefined;
  const header = String(headers['retry-after']);
  const asked = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return asked >= 0 ? asked : status === 429 ? rateMs : 0;
}
