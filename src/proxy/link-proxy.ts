// What the proxy and Varnish say to each other. varnish/ghost/links-fetch.vcl and turns.vcl are the other side.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { opaqueEtag } from '../etag.js';
import { UNLINKED } from '../plan/keys.js';
import { TURNS } from '../timing.js';
import { pageFetcher, without, type Asked, type Page } from './fetch-page.js';
import type { Gate, Need, Refusal } from './gate.js';
import { isNoPage } from './private-paths.js';

/** What varnish/ghost/links-probe.vcl probes for. With the query "turns", the status is one higher. */
export const ALIVE_PATH = '/.ghost-sidecar/alive';
export const ALIVE_STATUS = 218;
/** On every answer from Ghost. Without it, Varnish asks Ghost itself. */
export const LINKS_HEADER = 'ghost-links';

const ODD_PATH = /\/\/|\/\.\.?(\/|$)|%[0-7]|\\/;
const NEEDS: Need[] = ['first', 'missing', 'background', 'late'];
/** The most that is reported of a render that no purge has overtaken, so that the VCL trusts it. */
const TRUSTED_MS = 1000;

/** Members' shared pages. */
export interface Members {
  /** For a request with Ghost-Ask. */
  answer(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** How to render it, if it names a class by its secret. An older VCL hands on any header that a client sends. */
  renderer(request: Asked): ((signal: AbortSignal) => Promise<Page>) | undefined;
}

export interface ProxyOptions {
  members?: Members;
  /** Ghost's own port: the only place that a request goes. */
  origin: URL;
  site: URL;
  gate: Gate;
  /** How many purges have been sent so far. */
  purges: () => number;
  onAnswer: (outcome: 'linked' | 'unlinked' | 'failed') => void;
  /** Told of each page that got keys, with its query string. */
  onPage?: (url: string, keys: string[]) => void;
}

type Rendered = Page & { begunAt: number; purgesBefore: number };

/** A render, from its wait for a turn on. It may outlive the request that began it. */
interface Job {
  page: string;
  outcome: Promise<Rendered | Refusal | 'failed'>;
  control: AbortController;
}

/** Fetches a page from Ghost and returns it unchanged, with a key for each of the site's addresses in it. */
export function linkProxy(options: ProxyOptions): RequestListener {
  const { origin, site, gate, purges, members, onAnswer, onPage } = options;
  const fetchPage = pageFetcher(origin, site);
  const unclaimed = new Set<Job>();

  /** With no `need` it takes no turn: an older VCL would ask Ghost itself after 4 s of waiting. */
  function begin(request: IncomingMessage, page: string, need?: Need): Job {
    const control = new AbortController();
    const render = async (): Promise<Rendered | Refusal> => {
      const turn = need && (await gate.enter(page, need, control.signal));
      if (typeof turn === 'string') return turn;
      try {
        control.signal.throwIfAborted();
        return {
          begunAt: performance.now(),
          purgesBefore: purges(),
          ...(await (members?.renderer(request)?.(control.signal) ?? fetchPage(request, control.signal))),
        };
      } finally {
        turn?.end();
      }
    };
    return { page, control, outcome: render().catch(() => 'failed' as const) };
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { host, 'ghost-need': asked, 'ghost-page': hash } = request.headers;
    const isAgain = asked === 'again';
    const [page, need] = [
      `${host} ${request.url} ${String(hash)}`,
      isAgain ? 'missing' : NEEDS.find((each) => each === asked),
    ];
    const left = need && need !== 'first' ? [...unclaimed].find((each) => each.page === page) : undefined;
    const job = left && unclaimed.delete(left) ? left : begin(request, page, need);
    response.once('close', () => response.writableFinished || job.control.abort());

    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise<'soon' | 'refused'>((resolve) => {
      if (need)
        timer = setTimeout(resolve, isAgain ? TURNS.giveUp : TURNS.signOfLife, isAgain ? 'refused' : 'soon');
    });
    const outcome = await Promise.race([job.outcome, patience]);
    clearTimeout(timer);
    if (typeof outcome !== 'string') return deliver(request, response, outcome);
    if (outcome === 'failed') throw new Error('No answer from Ghost.');
    if (outcome === 'refused') job.control.abort();
    if (outcome === 'soon') {
      unclaimed.add(job);
      setTimeout(() => unclaimed.delete(job) && job.control.abort(), TURNS.unclaimed);
    }
    response.writeHead(503, { 'ghost-turn': outcome, 'content-length': 0 }).end();
  }

  async function deliver(request: IncomingMessage, response: ServerResponse, page: Rendered): Promise<void> {
    const { status, headers, body, rest, keys, begunAt, purgesBefore } = page;
    headers[LINKS_HEADER] = keys ? keys.join(' ') || 'none' : UNLINKED;
    if (request.headers['ghost-need']) {
      const tookMs = Math.min(performance.now() - begunAt, purges() === purgesBefore ? TRUSTED_MS : Infinity);
      headers['ghost-took'] = (tookMs / 1000).toFixed(3);
      if (bare(request.headers.host) !== bare(site.host)) headers['ghost-other-host'] = '1';
    }
    onAnswer(keys ? 'linked' : 'unlinked');
    if (keys && !headers['ghost-shared']) onPage?.(request.url ?? '', keys);

    if (rest) {
      response.writeHead(status, headers).write(body);
      await pipeline(rest, response);
    } else if (headers.etag && opaqueEtag(headers.etag) === opaqueEtag(request.headers['if-none-match'])) {
      response.writeHead(304, without(headers, ['content-length'])).end();
    } else {
      response.writeHead(status, { ...headers, 'content-length': body.length }).end(body);
    }
  }

  return (request, response) => {
    const [path = '', query] = (request.url ?? '').split('?');
    if (path === ALIVE_PATH) return void response.writeHead(ALIVE_STATUS + Number(query === 'turns')).end();
    if (members && request.headers['ghost-ask'] && request.headers.cookie)
      return void members.answer(request, response).catch(() => response.destroy());
    const isPage = !isNoPage(path) || members?.renderer(request);
    const isRead = request.method === 'GET' || request.method === 'HEAD';
    if (!isRead || !path.startsWith(site.pathname) || ODD_PATH.test(path) || !isPage) {
      return void response.writeHead(403).end('This port serves public pages to Varnish only.\n');
    }
    answer(request, response).catch(() => {
      onAnswer('failed');
      if (response.headersSent) response.destroy();
      else response.writeHead(502).end('No answer from Ghost. Check GHOST_ORIGIN_URL.\n');
    });
  };
}

const bare = (host = ''): string => host.replace(/^www\./, '');
