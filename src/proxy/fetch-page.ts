import * as http from 'node:http';
import * as https from 'node:https';
import { keyFinderFor } from './key-finder.js';
import { findKeys, readBounded } from './read-keys.js';

const TIMEOUT_MS = 60_000;
const HOP_HEADERS = ['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'te', 'trailer'];
/** The whole, anonymous page is needed to find its links. */
const WITHHELD_HEADERS = [
  ...HOP_HEADERS,
  'cookie',
  'ghost-session',
  'ghost-class',
  'authorization',
  'x-ghost-preview',
  'range',
  'if-range',
  'if-none-match',
  'if-modified-since',
  'content-length',
  'expect',
];

export interface Page {
  status: number;
  headers: http.OutgoingHttpHeaders;
  body: Buffer;
  /** What follows `body`, if that is not all. */
  rest?: http.IncomingMessage;
  /** Missing if its links are not known. */
  keys?: string[];
}

export type Asked = Pick<http.IncomingMessage, 'url' | 'headers'>;
export type PageFetcher = (request: Asked, signal?: AbortSignal, cookie?: string) => Promise<Page>;

/** Asks Ghost at `origin`, and nobody else, what a visitor gets for a request, or the holder of `cookie`. */
export function pageFetcher(origin: URL, site: URL): PageFetcher {
  const client = origin.protocol === 'https:' ? https : http;
  // Ghost closes an idle connection after 5 s.
  const agent = new client.Agent({ keepAlive: true, timeout: 4000 });

  const ask = (request: Asked, signal?: AbortSignal, cookie?: string): Promise<http.IncomingMessage> =>
    new Promise((resolve, reject) => {
      const headers = without(request.headers, WITHHELD_HEADERS);
      // Varnish compresses the page faster than Ghost would, and it need not be unpacked here.
      headers['accept-encoding'] = 'identity';
      if (cookie) headers.cookie = cookie;
      const options = { path: request.url, headers, agent, timeout: TIMEOUT_MS };
      const outgoing = client.request(origin, options, resolve);
      outgoing
        .on('error', reject)
        .on('timeout', () => outgoing.destroy())
        .end();
      signal?.addEventListener('abort', () => outgoing.destroy());
    });

  return async (request, signal, cookie) => {
    const answer = await ask(request, signal, cookie);
    const status = answer.statusCode ?? 502;
    const address = new URL(request.url?.split('?')[0] ?? '', site);
    const finder =
      status === 200 ? keyFinderFor(answer.headers['content-type'] ?? '', site, address) : undefined;
    const { chunks, whole } = finder ? await readBounded(answer) : { chunks: [], whole: false };
    const body = Buffer.concat(chunks);
    const keys =
      finder && whole ? await findKeys(body, answer.headers['content-encoding'], finder) : undefined;
    return {
      status,
      headers: without(answer.headers, HOP_HEADERS),
      body,
      rest: whole ? undefined : answer,
      keys,
    };
  };
}

export function without(headers: http.OutgoingHttpHeaders, names: string[]): http.OutgoingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}
