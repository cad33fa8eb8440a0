import { Agent } from 'node:https';
import { isIP } from 'node:net';
import axios, { type AxiosRequestConfig, type AxiosResponse } from 'axios';
import { signBody } from '../webhook/verify-signature.js';

/** One request. With no answer it throws an error that ends in `fix`. */
export function probe(
  url: string,
  fix: string,
  options: AxiosRequestConfig = {},
): Promise<AxiosResponse<unknown>> {
  return axios
    .request({ url, timeout: 10_000, proxy: false, maxRedirects: 0, validateStatus: null, ...options })
    .catch(({ message, code }: NodeJS.ErrnoException) => {
      throw new Error(`No answer from ${url} (${message || code}). ${fix}`);
    });
}

/** Asks the web server on this machine for an address, past DNS, NAT and any CDN. Undefined if none answers. */
export function readOnThisMachine(
  url: URL,
  options: AxiosRequestConfig = {},
): Promise<AxiosResponse<unknown> | undefined> {
  const local = Object.assign(new URL(url), { hostname: '127.0.0.1' });
  // Nothing secret is sent, and a CDN may be alone in trusting the certificate.
  const httpsAgent = new Agent({
    servername: isIP(url.hostname) ? '' : url.hostname,
    rejectUnauthorized: false,
  });
  const headers = { Host: url.host, 'User-Agent': 'ghost-sidecar', ...options.headers };
  return probe(local.href, '', { ...options, headers, httpsAgent }).catch(() => undefined);
}

/** Sends a signed event that the sidecar has no use for, and throws unless the sidecar takes it. */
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

/** Where a server that listens on this host is reached from the same machine. */
export function localUrl(host: string, port: number): string {
  const address = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return `http://${address.includes(':') ? `[${address}]` : address}:${port}`;
}
