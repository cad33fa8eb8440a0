// What the proxy and Varnish say to each other. varnish/ghost/links-fetch.vcl and turns.vcl are the other side.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { opaqueEtag } from '../etag.js';
import { UNLINKED } from '../plan/keys.js';
import { RENDERS } from '../timing.js';
import { omitHeaders, pageFetcher, type Page, type PageRequest } from './fetch-page.js';
import { needOf, type Need } from './need.js';
import { isNoPage } from './private-paths.js';
import type { RenderQueue, Slot } from './render-queue.js';

/**
 * What varnish/ghost/links-probe.vcl probes for. With the query "turns" the status is one higher,
 * which tells the VCL that this proxy makes renders wait for a slot.
 */
export const ALIVE_PATH = '/.ghost-sidecar/alive';
export const ALIVE_STATUS = 218;
/** On every answer from Ghost. Without it, Varnish asks Ghost itself. */
export const LINKS_HEADER = 'ghost-links';

/** A doubled slash, a dot segment, escaped ASCII or a backslash, any of which could disguise a private path. */
const ODD_PATH = /\/\/|\/\.\.?(\/|$)|%[0-7]|\\/;

/** The proxy's way to members' shared pages, which src/sharing/ provides. */
export interface SharedPages {
  /** Answers a request with Ghost-Ask, by which Varnish asks how to treat a member. */
  answer(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /**
   * The function that renders a shared page. Undefined unless the request names a class by its secret:
   * the header alone proves nothing, since an older VCL hands on any header that a client sends.
   */
  renderer(request: PageRequest): ((signal: AbortSignal) => Promise<Page>) | undefined;
}

export interface ProxyOptions {
  members?: SharedPages;
  /** Ghost's own port: the only place that a request goes. */
  origin: URL;
  site: URL;
  queue: RenderQueue;
  /** Told for each answer whether the page got link keys, or Ghost gave no page. */
  onAnswer: (outcome: 'linked' | 'unlinked' | 'failed') => void;
  /** Told of each page that got keys, with its query string. */
  onPage?: (url: string, keys: string[]) => void;
}

interface TimedPage extends Page {
  /** When its render began, by `performance.now()`. */
  begunAt: number;
}

/** A render, from its wait for a slot on. It may outlive the request that began it. */
interface Job {
  page: string;
  outcome: Promise<TimedPage | 'refused' | 'failed'>;
  control: AbortController;
}

/** Fetches a page from Ghost and returns it unchanged, with a key for each of the site's addresses in it. */
export function linkProxy(options: ProxyOptions): RequestListener {
  const { origin, site, queue, members, onAnswer, onPage } = options;
  const fetchPage = pageFetcher(origin, site);
  const unclaimed = new Set<Job>();

  async function slotFor(need: Need, signal: AbortSignal): Promise<Slot | undefined> {
    if (need === 'unqueued') return { end: () => undefined };
    return need === 'refresh' ? queue.beginRefresh() : queue.enter(signal);
  }

  async function render(
    request: IncomingMessage,
    need: Need,
    signal: AbortSignal,
  ): Promise<TimedPage | 'refused'> {
    const slot = await slotFor(need, signal);
    if (!slot) return 'refused';
    try {
      signal.throwIfAborted();
      const begunAt = performance.now();
      const renderShared = members?.renderer(request);
      const page = await (renderShared ? renderShared(signal) : fetchPage(request, signal));
      return { ...page, begunAt };
    } finally {
      slot.end();
    }
  }

  /** Takes over the render that Varnish was told to ask for again, or else begins one. */
  function claimOrBegin(request: IncomingMessage, need: Need): Job {
    const { host, 'ghost-page': hash } = request.headers;
    const page = `${host} ${request.url} ${String(hash)}`;
    const earlier = [...unclaimed].find((job) => job.page === page);
    if (earlier) {
      unclaimed.delete(earlier);
      return earlier;
    }
    const control = new AbortController();
    return { page, control, outcome: render(request, need, control.signal).catch(() => 'failed' as const) };
  }

  function keepForClaim(job: Job): void {
    unclaimed.add(job);
    setTimeout(() => {
      if (unclaimed.delete(job)) job.control.abort();
    }, RENDERS.unclaimed);
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const need = needOf(request);
    if (need === 'first') {
      sendNoPage(response, 'join');
      return;
    }
    const job = claimOrBegin(request, need);
    response.once('close', () => {
      if (!response.writableFinished) job.control.abort();
    });

    const outcome = await outcomeInTime(job, need);
    if (typeof outcome !== 'string') return deliver(request, response, outcome);
    if (outcome === 'failed') throw new Error('No answer from Ghost.');
    if (outcome === 'soon') keepForClaim(job);
    else job.control.abort();
    sendNoPage(response, outcome);
  }

  async function deliver(request: IncomingMessage, response: ServerResponse, page: TimedPage): Promise<void> {
    const { headers, keys } = page;
    headers[LINKS_HEADER] = linksHeaderFor(keys);
    // Only a VCL that sends Ghost-Need knows these headers, and keeps them from readers.
    if (request.headers['ghost-need']) {
      headers['ghost-took'] = ((performance.now() - page.begunAt) / 1000).toFixed(3);
      if (withoutWww(request.headers.host) !== withoutWww(site.host)) headers['ghost-other-host'] = '1';
    }
    onAnswer(keys ? 'linked' : 'unlinked');
    if (keys && !headers['ghost-shared']) onPage?.(request.url ?? '', keys);
    await sendPage(request, response, page);
  }

  /** Only reads of the site's public pages, and of what members share, are passed on to Ghost. */
  function isAllowed(request: IncomingMessage, path: string): boolean {
    if (request.method !== 'GET' && request.method !== 'HEAD') return false;
    if (!path.startsWith(site.pathname) || ODD_PATH.test(path)) return false;
    return !isNoPage(path) || members?.renderer(request) !== undefined;
  }

  return (request, response) => {
    const [path = '', query] = (request.url ?? '').split('?');
    if (path === ALIVE_PATH) {
      response.writeHead(query === 'turns' ? ALIVE_STATUS + 1 : ALIVE_STATUS).end();
    } else if (members && request.headers['ghost-ask'] && request.headers.cookie) {
      members.answer(request, response).catch(() => response.destroy());
    } else if (isAllowed(request, path)) {
      answer(request, response).catch(() => {
        onAnswer('failed');
        sendFailure(response);
      });
    } else {
      response.writeHead(403).end('This port serves public pages to Varnish only.\n');
    }
  };
}

function linksHeaderFor(keys: string[] | undefined): string {
  if (!keys) return UNLINKED;
  return keys.length > 0 ? keys.join(' ') : 'none';
}

/** Varnish takes a silent proxy for a dead one after 4 s, so before that it is told to ask again with more patience. */
async function outcomeInTime(job: Job, need: Need): Promise<TimedPage | 'soon' | 'refused' | 'failed'> {
  if (need === 'unqueued') return job.outcome;
  let timer: NodeJS.Timeout | undefined;
  const timeIsUp = new Promise<'soon' | 'refused'>((resolve) => {
    if (need === 'again') timer = setTimeout(resolve, RENDERS.giveUp, 'refused');
    else timer = setTimeout(resolve, RENDERS.signOfLife, 'soon');
  });
  const outcome = await Promise.race([job.outcome, timeIsUp]);
  clearTimeout(timer);
  return outcome;
}

function sendNoPage(response: ServerResponse, why: 'soon' | 'refused' | 'join'): void {
  response.writeHead(503, { 'ghost-turn': why, 'content-length': 0 }).end();
}

/** Ghost was asked for the whole page, so a conditional request gets its 304 here. */
async function sendPage(request: IncomingMessage, response: ServerResponse, page: Page): Promise<void> {
  const { status, headers, body, rest } = page;
  if (rest) {
    response.writeHead(status, headers).write(body);
    await pipeline(rest, response);
  } else if (headers.etag && opaqueEtag(headers.etag) === opaqueEtag(request.headers['if-none-match'])) {
    response.writeHead(304, omitHeaders(headers, ['content-length'])).end();
  } else {
    response.writeHead(status, { ...headers, 'content-length': body.length }).end(body);
  }
}

/** Once the headers are out, only a broken connection tells Varnish that the page is not whole. */
function sendFailure(response: ServerResponse): void {
  if (response.headersSent) response.destroy();
  else response.writeHead(502).end('No answer from Ghost. Check GHOST_ORIGIN_URL.\n');
}

function withoutWww(host = ''): string {
  return host.replace(/^www\./, '');
}
