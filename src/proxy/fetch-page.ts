// Fetches a page from Ghost's own port, and finds its link keys.
import * as http from 'node:http';
import * as https from 'node:https';
import { keyFinderFor } from './key-finder.js';
import { readBounded } from './read-body.js';
import { readKeys } from './read-keys.js';

const TIMEOUT_MS = 60_000;
/** Ghost closes an idle connection after 5 s, and a request that is sent on it just then would fail. */
const IDLE_CONNECTION_MS = 4000;

/** These describe one connection, so a proxy passes them on in neither direction. */
const HOP_HEADERS = ['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'te', 'trailer'];
/** With these, Ghost could answer with one reader's page, which must not be stored for all. */
const IDENTITY_HEADERS = ['cookie', 'ghost-session', 'ghost-class', 'authorization', 'x-ghost-preview'];
/** With these, Ghost could answer with less than the whole page, and links would be missed. */
const PARTIAL_HEADERS = ['range', 'if-range', 'if-none-match', 'if-modified-since'];
/** No request's body is passed on. */
const BODY_HEADERS = ['content-length', 'expect'];
const WITHHELD_HEADERS = [...HOP_HEADERS, ...IDENTITY_HEADERS, ...PARTIAL_HEADERS, ...BODY_HEADERS];

export interface Page {
  status: number;
  headers: http.OutgoingHttpHeaders;
  body: Buffer;
  /** What follows `body`, if that is not all. Whoever gets the page must read or close it. */
  rest?: http.IncomingMessage;
  /** Missing if the page's links are not known. */
  keys?: string[];
}

export type PageRequest = Pick<http.IncomingMessage, 'url' | 'headers'>;

/** Gives the page that a visitor gets, or with `cookie`, the page that its holder gets. */
export type PageFetcher = (request: PageRequest, signal?: AbortSignal, cookie?: string) => Promise<Page>;

/** The fetcher connects to `origin` and nowhere else, whatever host a request names. */
export function pageFetcher(origin: URL, site: URL): PageFetcher {
  const client = origin.protocol === 'https:' ? https : http;
  const agent = new client.Agent({ keepAlive: true, timeout: IDLE_CONNECTION_MS });

  return async (request, signal, cookie) => {
    const headers = headersForGhost(request, cookie);
    const answer = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const options = { path: request.url, headers, agent, timeout: TIMEOUT_MS };
      const outgoing = client.request(origin, options, resolve);
      outgoing.on('error', reject);
      outgoing.on('timeout', () => outgoing.destroy());
      outgoing.end();
      signal?.addEventListener('abort', () => outgoing.destroy());
    });
    const path = request.url?.split('?')[0] ?? '';
    return readPage(answer, site, new URL(path, site));
  };
}

function headersForGhost(request: PageRequest, cookie: string | undefined): http.OutgoingHttpHeaders {
  const headers = omitHeaders(request.headers, WITHHELD_HEADERS);
  // Varnish compresses the page faster than Ghost would, and it need not be unpacked here.
  headers['accept-encoding'] = 'identity';
  if (cookie) headers.cookie = cookie;
  return headers;
}

/** Reads the body only if it can have link keys. Any other body is left in `rest`, to be streamed. */
async function readPage(answer: http.IncomingMessage, site: URL, address: URL): Promise<Page> {
  const status = answer.statusCode ?? 502;
  const headers = omitHeaders(answer.headers, HOP_HEADERS);
  const contentType = answer.headers['content-type'] ?? '';
  const finder = status === 200 ? keyFinderFor(contentType, site, address) : undefined;
  if (!finder) return { status, headers, body: Buffer.alloc(0), rest: answer };

  const { bytes: body, isWhole } = await readBounded(answer);
  if (!isWhole) return { status, headers, body, rest: answer };

  const keys = await readKeys(body, answer.headers['content-encoding'], finder);
  return { status, headers, body, keys };
}

export function omitHeaders(headers: http.OutgoingHttpHeaders, names: string[]): http.OutgoingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}
