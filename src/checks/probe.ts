// Single HTTP requests that find out whether a part of the installation answers.
import { Agent } from 'node:https';
import { isIP } from 'node:net';
import axios, { type AxiosRequestConfig, type AxiosResponse } from 'axios';
import { signBody } from '../webhook/verify-signature.js';
import { serviceHost } from './container.js';

/** A request got no HTTP answer. The message ends in the fix. */
export class NoAnswerError extends Error {
  /** The network's or TLS's own account, such as "connect ECONNREFUSED 127.0.0.1:3000". */
  readonly reason: string;

  constructor(url: string, reason: string, fix: string) {
    super(`No answer from ${url} (${reason}). ${fix}`);
    this.reason = reason;
  }
}

/**
 * Makes one request, follows no redirect, and returns the answer whatever its status.
 * @throws NoAnswerError, whose message ends in `fix`.
 */
export async function probe(
  url: string,
  fix: string,
  options: AxiosRequestConfig = {},
): Promise<AxiosResponse<unknown>> {
  try {
    return await axios.request({
      url,
      timeout: 10_000,
      proxy: false,
      maxRedirects: 0,
      validateStatus: null,
      ...options,
    });
  } catch (error) {
    // The message is empty when each of a name's several addresses has failed.
    const { message, code } = error as NodeJS.ErrnoException;
    throw new NoAnswerError(url, message || String(code), fix);
  }
}

/** Asks the web server on this machine for an address, past DNS, NAT and any CDN. Undefined if none answers. */
export function readOnThisMachine(
  url: URL,
  options: AxiosRequestConfig = {},
): Promise<AxiosResponse<unknown> | undefined> {
  const local = new URL(url);
  local.hostname = '127.0.0.1';
  // The certificate is not verified: it may be one that only a CDN trusts, and nothing secret is sent.
  const httpsAgent = new Agent({
    servername: isIP(url.hostname) ? '' : url.hostname,
    rejectUnauthorized: false,
  });
  const headers = { Host: url.host, 'User-Agent': 'ghost-sidecar', ...options.headers };
  return probe(local.href, '', { ...options, headers, httpsAgent }).catch(() => undefined);
}

/** Sends a signed test delivery of an event that the sidecar ignores, and throws unless the sidecar accepts it. */
export async function ping(url: string, secret: string, fix: string): Promise<void> {
  const body = Buffer.from(JSON.stringify({ event: 'ghost-sidecar.ping', nonce: Math.random() }));
  const headers = { 'Content-Type': 'application/json', 'X-Ghost-Signature': signBody(body, secret) };
  const { status, data } = await probe(url, fix, { method: 'POST', data: body, headers });
  const answer = data as { status?: string; error?: string } | null;
  if (answer?.status === 'ignored') return;
  if (answer?.error === 'wrong-secret') {
    throw new Error(
      `The server behind ${url} runs with another GHOST_WEBHOOK_SECRET. Restart it with these settings.`,
    );
  }
  throw new Error(`A test delivery to ${url} was answered ${status}, and did not reach the sidecar. ${fix}`);
}

/** Where a server that listens on this host is reached from the same machine, or from the same Compose stack. */
export function localUrl(host: string, port: number): string {
  const listensEverywhere = host === '0.0.0.0' || host === '::';
  const address = listensEverywhere ? (serviceHost() ?? '127.0.0.1') : host;
  const isIpv6 = address.includes(':');
  return isIpv6 ? `http://[${address}]:${port}` : `http://${address}:${port}`;
}
