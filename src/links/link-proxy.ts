import * as http from 'node:http';
import * as https from 'node:https';
import { pipeline } from 'node:stream/promises';
import { UNLINKED } from '../plan/keys.js';
import { keyFinderFor } from './key-finder.js';
import { isNoPage } from './private-paths.js';
import { findKeys, readBounded } from './read-keys.js';

/** What varnish/ghost/links-probe.vcl probes for. */
export const ALIVE_PATH = '/.ghost-sidecar/alive';
export const ALIVE_STATUS = 218;
/** On every answer from Ghost. Without it, Varnish asks Ghost itself. */
export const LINKS_HEADER = 'ghost-links';

const TIMEOUT_MS = 60_000;
const ODD_PATH = /\/\/|\/\.\.?(\/|$)|%[0-7]|\\/;
const HOP_HEADERS = ['connection', 'keep-alive', 'transfer-encoding', 'upgrade', 'te', 'trailer'];
/** The whole, anonymous page is needed to find its links. */
const WITHHELD_HEADERS = [
  ...HOP_HEADERS,
  'cookie',
  'authorization',
  'x-ghost-preview',
  'range',
  'if-range',
  'if-none-match',
  'if-modified-since',
  'content-length',
  'expect',
];

export interface ProxyOptions {
  /** Ghost's own port: the only place that a request goes. */
  origin: URL;
  site: URL;
  onAnswer: (outcome: 'linked' | 'unlinked' | 'failed') => void;
  /** Told of each page that got keys, with its query string. */
  onPage?: (url: string, keys: string[]) => void;
}

/** Fetches a page from Ghost and returns it unchanged, with a key for each of the site's addresses in it. */
export function linkProxy({ origin, site, onAnswer, onPage }: ProxyOptions): http.RequestListener {
  const client = origin.protocol === 'https:' ? https : http;
  // Ghost closes an idle connection after 5 s.
  const agent = new client.Agent({ keepAlive: true, timeout: 4000 });

  const fetchPage = (
    request: http.IncomingMessage,
    response: http.ServerResponse,
  ): Promise<http.IncomingMessage> =>
    new Promise((resolve, reject) => {
      const headers = without(request.headers, WITHHELD_HEADERS);
      // Varnish compresses the page faster than Ghost would, and it need not be unpacked here.
      headers['accept-encoding'] = 'identity';
      const outgoing = client.request(
        origin,
        { path: request.url, headers, agent, timeout: TIMEOUT_MS },
        resolve,
      );
      outgoing
        .on('error', reject)
        .on('timeout', () => outgoing.destroy())
        .end();
      response.once('close', () => response.writableFinished || outgoing.destroy());
    });

  const relay = async (
    request: http.IncomingMessage,
    response: http.ServerResponse,
    path: string,
  ): Promise<void> => {
    const page = await fetchPage(request, response);
    const status = page.statusCode ?? 502;
    const headers = without(page.headers, HOP_HEADERS);
    const finder =
      status === 200
        ? keyFinderFor(page.headers['content-type'] ?? '', site, new URL(path, site))
        : undefined;
    const { chunks, whole } = finder ? await readBounded(page) : { chunks: [], whole: false };
    const body = Buffer.concat(chunks);
    const keys = finder && whole ? await findKeys(body, page.headers['content-encoding'], finder) : undefined;
    headers[LINKS_HEADER] = keys ? keys.join(' ') || 'none' : UNLINKED;
    onAnswer(keys ? 'linked' : 'unlinked');
    if (keys) onPage?.(request.url ?? path, keys);

    if (!whole) {
      response.writeHead(status, headers).write(body);
      await pipeline(page, response);
    } else if (page.headers.etag && opaque(page.headers.etag) === opaque(request.headers['if-none-match'])) {
      response.writeHead(304, without(headers, ['content-length'])).end();
    } else {
      response.writeHead(status, { ...headers, 'content-length': body.length }).end(body);
    }
  };

  return (request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    if (path === ALIVE_PATH) return void response.writeHead(ALIVE_STATUS).end();
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (!isRead || !path.startsWith(site.pathname) || ODD_PATH.test(path) || isNoPage(path)) {
      return void response.writeHead(403).end('This port serves public pages to Varnish only.\n');
    }
    relay(request, response, path).catch(() => {
      onAnswer('failed');
      if (response.headersSent) response.destroy();
      else response.writeHead(502).end('No answer from Ghost. Check GHOST_ORIGIN_URL.\n');
    });
  };
}

/** Varnish weakens the tag of what it compresses. */
function opaque(etag: string | undefined): string | undefined {
  return etag?.replace(/^W\//, '');
}

function without(headers: http.OutgoingHttpHeaders, names: string[]): http.OutgoingHttpHeaders {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}
