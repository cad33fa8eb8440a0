// What the proxy and Varnish say to each other. varnish/ghost/links-fetch.vcl and turns.vcl are the other side.
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { opaqueEtag } from '../etag.js';
import { UNLINKED } from '../plan/keys.js';
import { TURNS } from '../timing.js';
import { omitHeaders, pageFetcher, type Page, type PageRequest } from './fetch-page.js';
import type { Gate, Need, Refusal } from './gate.js';
import { isNoPage } from './private-paths.js';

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
const NEEDS: Need[] = ['first', 'missing', 'background', 'late'];
/** The most that is reported of a render that no purge has overtaken, so that the VCL trusts it. */
const TRUSTED_MS = 1000;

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
  gate: Gate;
  /** How many purges have been sent so far. */
  purges: () => number;
  /** Told for each answer whether the page got link keys, or Ghost gave no page. */
  onAnswer: (outcome: 'linked' | 'unlinked' | 'failed') => void;
  /** Told of each page that got keys, with its query string. */
  onPage?: (url: string, keys: string[]) => void;
}

interface TimedPage extends Page {
  /** When its render began, by `performance.now()`. */
  begunAt: number;
  /** How many purges had been sent by then. */
  purgesBefore: number;
}

/** A render, from its wait for a slot on. It may outlive the request that began it. */
interface Job {
  page: string;
  outcome: Promise<TimedPage | Refusal | 'failed'>;
  control: AbortController;
}

/** Fetches a page from Ghost and returns it unchanged, with a key for each of the site's addresses in it. */
export function linkProxy(options: ProxyOptions): RequestListener {
  const { origin, site, gate, purges, members, onAnswer, onPage } = options;
  const fetchPage = pageFetcher(origin, site);
  const unclaimed = new Set<Job>();

  /** With no `need` it takes no slot: an older VCL would ask Ghost itself after 4 s of waiting. */
  function begin(request: IncomingMessage, page: string, need?: Need): Job {
    const control = new AbortController();
    const render = async (): Promise<TimedPage | Refusal> => {
      const slot = need && (await gate.enter(page, need, control.signal));
      if (typeof slot === 'string') return slot;
      try {
        control.signal.throwIfAborted();
        return {
          begunAt: performance.now(),
          purgesBefore: purges(),
          ...(await (members?.renderer(request)?.(control.signal) ?? fetchPage(request, control.signal))),
        };
      } finally {
        slot?.end();
      }
    };
    return { page, control, outcome: render().catch(() => 'failed' as const) };
  }

  /** Takes over a render of the page that Varnish was told to ask for again. */
  function claim(page: string, need: Need | undefined): Job | undefined {
    if (!need || need === 'first') return undefined;
    const job = [...unclaimed].find((each) => each.page === page);
    if (job) unclaimed.delete(job);
    return job;
  }

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { host, 'ghost-need': asked, 'ghost-page': hash } = request.headers;
    const isAgain = asked === 'again';
    const page = `${host} ${request.url} ${String(hash)}`;
    const need = isAgain ? 'missing' : NEEDS.find((each) => each === asked);
    const job = claim(page, need) ?? begin(request, page, need);
    response.once('close', () => response.writableFinished || job.control.abort());

    let timer: NodeJS.Timeout | undefined;
    const patience = new Promise<'soon' | 'refused'>((resolve) => {
      if (isAgain) timer = setTimeout(resolve, TURNS.giveUp, 'refused');
      else if (need) timer = setTimeout(resolve, TURNS.signOfLife, 'soon');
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

  async function deliver(request: IncomingMessage, response: ServerResponse, page: TimedPage): Promise<void> {
    const { headers, keys } = page;
    headers[LINKS_HEADER] = linksHeaderFor(keys);
    // Only a VCL that sends Ghost-Need knows these headers, and keeps them from readers.
    if (request.headers['ghost-need']) {
      headers['ghost-took'] = (reportedRenderMs(page, purges()) / 1000).toFixed(3);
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

/** The VCL stores a slow render only briefly, in case a purge overtook it. With no purge meanwhile, none did. */
function reportedRenderMs({ begunAt, purgesBefore }: TimedPage, purgesNow: number): number {
  const tookMs = performance.now() - begunAt;
  return purgesNow === purgesBefore ? Math.min(tookMs, TRUSTED_MS) : tookMs;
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
