import { randomUUID } from 'node:crypto';
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import axios, { type AxiosInstance, type AxiosResponse } from 'axios';
import { DELIVERY } from '../timing.js';
import { keyHeaders } from './key-headers.js';

const READ_TIMEOUT_MS = 30_000;
/** Varnish closes an idle connection after 5 s. Closing it sooner keeps a request from meeting that close. */
const IDLE_CONNECTION_MS = 4000;
const MAX_BODY_BYTES = 64 * 2 ** 20;

/** The two values of X-Not-Cached that are part of the protocol, as varnish/ghost/peek.vcl sends them. Any other is for people. */
const NOT_CACHED = {
  missing: 'Not stored',
  expired: 'it has expired, and its next reader has it fetched again',
};

/**
 * How a node's VCL purges. The shipped VCL knows keys, through the `xkey` module or through `bans`.
 * `plain` is an operator's own VCL, which knows `PURGE /path` and no keys.
 */
export type VclKind = 'xkey' | 'bans' | 'plain';

/**
 * Tells the VCL that a purge's repeat `follows`, or that `this` is the repeat. The VCL renders a page once more if a
 * purge has overtaken it. That is needless for a quick render when a repeat follows, and for the repeat itself.
 */
export type Repeat = 'follows' | 'this';

export interface NodeOptions {
  siteUrl: URL;
  /** VARNISH_PURGE_TOKEN. */
  token?: string;
}

/** What a node holds for one address. */
export interface Peek {
  /** The page, if the node holds one that has not expired. */
  stored?: AxiosResponse<string>;
  /** Why there is no such page, if the VCL gives a reason other than that nobody has asked for it. */
  why?: string;
  /** Whether the node holds a copy that has expired. */
  isExpired?: boolean;
  /** Whether the peek cost Ghost a request, because the VCL does not know `only-if-cached`. */
  askedGhost: boolean;
}

/** A node, or the Ghost behind it, gave no answer that can be used. */
export class NodeError extends Error {}

/**
 * The HTTP client for one Varnish node. It speaks the protocol of varnish/ghost/purge.vcl and peek.vcl.
 *
 * There are three ways to read a page:
 *
 *     get     as a reader does: the stored page, or else Ghost's, which Varnish then stores
 *     peek    only the stored page; Ghost is not asked
 *     render  only Ghost's page; the stored page is neither used nor replaced
 *
 * and two to remove pages: `invalidate` by keys, and `purge` by path.
 *
 * The client guarantees:
 *
 * - Every request goes to `url`, with the site's host and protocol in its headers, so that Varnish finds the
 *   objects that readers get. No redirect is followed, and no proxy from the environment is used.
 * - Every request has a timeout, and none is retried. Retries, order and repeats are the work of NodeQueue.
 * - A read resolves whatever the answer's status, and throws a NodeError only if there is no answer.
 * - A purge resolves only if the answer says that it was carried out. Otherwise it throws an error that names the fix.
 * - The kind of VCL is no setting. Each purge learns it from the answer, so a reloaded VCL needs no restart.
 * - The purge token is sent with PURGE alone, and is in no error.
 */
export class VarnishNode {
  /** The path of the site's home page, such as "/" or "/blog/". */
  readonly home: string;
  /** A path of the site that has no page, for a PURGE that must remove nothing even under a plain VCL. */
  readonly noPage: string;
  /** The edition of the shipped VCL that last answered a purge: see vcl-editions.ts. */
  edition?: number;
  /** The version of the sidecar with which that VCL came. One from before 1.0.0 does not say. */
  release?: string;
  /** The node's own time at the last purge, in tenths of a second, if its VCL gives pages ticks: see repeat.ts. */
  tick?: number;
  private reportedTick?: number;
  private readonly http: AxiosInstance;

  constructor(
    readonly url: string,
    private readonly options: NodeOptions,
  ) {
    this.home = options.siteUrl.pathname;
    this.noPage = `${this.home}.ghost-sidecar`;
    this.http = createClient(options.siteUrl);
  }

  /**
   * Purges some keys and expires others, in as many requests as they need.
   * A plain VCL ignores the keys and purges `path`, so it gets one request only.
   *
   * @throws as `purge` does.
   */
  async invalidate(purge: string[], expire: string[], path = this.home, repeat?: Repeat): Promise<VclKind> {
    let vcl: VclKind = 'plain';
    for (const headers of keyHeaders(purge, expire, this.options.siteUrl.host)) {
      vcl = await this.purge(path, { ...headers, 'X-Ghost-Repeat': repeat });
      if (vcl === 'plain') break;
    }
    return vcl;
  }

  /**
   * Sends one PURGE, and returns the kind of VCL that carried it out.
   *
   * @throws NodeError if there is no answer, and Error if the PURGE was refused or not understood.
   */
  async purge(path: string, headers: Record<string, string | undefined> = {}): Promise<VclKind> {
    const response = await this.requestPurge(path, headers);
    const vcl: unknown = response.headers['x-ghost-purge'];
    if (vcl === 'xkey' || vcl === 'bans') {
      // The first edition does not give its number.
      this.edition = Number(response.headers['x-ghost-vcl'] ?? 1);
      this.release = response.headers['x-ghost-release'] as string | undefined;
      this.noteTick(Number(response.headers['x-ghost-tick']) || undefined);
      return vcl;
    }
    this.tick = undefined;
    if (isPlainPurge(response)) return 'plain';
    throw purgeFailure(response);
  }

  /**
   * A render that begins just after a purge counts as of the next tick. A second purge in the
   * same tick may overtake such a render, so that purge counts as of the next tick too.
   */
  private noteTick(reported: number | undefined): void {
    const isSecondInTick = reported !== undefined && reported === this.reportedTick;
    this.reportedTick = reported;
    this.tick = isSecondInTick ? reported + 1 : reported;
  }

  /**
   * Renews the lease, saying whether members' pages are shared, and returns whether the VCL has turned sharing on.
   * A VCL that knows no lease takes this for the purge of a path that has no page.
   */
  async saySharing(state: 'on' | 'off'): Promise<boolean> {
    const response = await this.requestPurge(this.noPage, { 'X-Ghost-Sharing': state });
    return response.headers['x-ghost-sharing'] === 'on';
  }

  /** Reads a page as an anonymous reader would. */
  get(path: string, headers: Record<string, string> = {}): Promise<AxiosResponse<string>> {
    return this.request('GET', path, headers);
  }

  /** Reads the page as it is stored. A VCL that does not know `only-if-cached` fetches a missing page from Ghost. */
  async peek(
    path: string,
    headers: Record<string, string> = {},
    method: 'GET' | 'HEAD' = 'GET',
  ): Promise<Peek> {
    const response = await this.request(method, path, { ...headers, 'Cache-Control': 'only-if-cached' });
    const why: unknown = response.headers['x-not-cached'];
    if (why === NOT_CACHED.missing) return { askedGhost: false };
    if (typeof why === 'string') return { why, isExpired: why === NOT_CACHED.expired, askedGhost: false };
    if (isHit(response)) return { stored: response, askedGhost: false };
    return { askedGhost: true };
  }

  /** Reads Ghost's own answer, past the cache. */
  async render(
    path: string,
    headers: Record<string, string> = {},
    method: 'GET' | 'HEAD' = 'GET',
  ): Promise<AxiosResponse<string>> {
    // Varnish passes a request with credentials to Ghost, and Ghost ignores credentials of this form.
    const withCredentials = { ...headers, Authorization: 'None' };
    const response = await this.request(method, path, withCredentials);
    if (!isHit(response)) return response;

    // An operator's own VCL may use its cache even so. No cache has a page for a new query string.
    const separator = path.includes('?') ? '&' : '?';
    return this.request(method, `${path}${separator}uncached=${randomUUID()}`, withCredentials);
  }

  /**
   * Sends one request, and resolves with the answer whatever its status.
   *
   * @throws NodeError if there is no answer in time.
   */
  async request(
    method: 'GET' | 'HEAD' | 'PURGE',
    path: string,
    headers: Record<string, string | undefined>,
  ): Promise<AxiosResponse<string>> {
    const timeout = method === 'PURGE' ? DELIVERY.timeout : READ_TIMEOUT_MS;
    try {
      return await this.http.request<string>({ method, url: this.url + path, headers, timeout });
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      // The error of axios is not kept as the cause, since it holds the request and so the purge token.
      throw new NodeError(
        `No answer from Varnish (${message || code}). Check that it runs, and VARNISH_URLS.`,
      );
    }
  }

  private requestPurge(
    path: string,
    headers: Record<string, string | undefined>,
  ): Promise<AxiosResponse<string>> {
    return this.request('PURGE', path, { 'X-Purge-Token': this.options.token, ...headers });
  }
}

function createClient(siteUrl: URL): AxiosInstance {
  const agentOptions = { keepAlive: true, timeout: IDLE_CONNECTION_MS };
  return axios.create({
    headers: {
      Host: siteUrl.host,
      'X-Forwarded-Proto': siteUrl.protocol.replace(':', ''),
      'User-Agent': 'ghost-sidecar',
      Accept: '*/*',
    },
    httpAgent: new HttpAgent(agentOptions),
    httpsAgent: new HttpsAgent(agentOptions),
    proxy: false,
    maxRedirects: 0,
    maxContentLength: MAX_BODY_BYTES,
    responseType: 'text',
    validateStatus: null,
  });
}

/** Whether an operator's own VCL has carried out a PURGE. */
function isPlainPurge({ status, headers }: AxiosResponse): boolean {
  // Ghost sends X-Powered-By, so with that header the VCL has only handed the PURGE on.
  if (headers['x-powered-by'] !== undefined) return false;
  // Some VCLs answer 404 for a page that was not stored.
  if (status === 404) return /^(Varnish|Vinyl)/.test(String(headers.server));
  return status < 300;
}

function purgeFailure({ status, statusText }: AxiosResponse): Error {
  const isRefused = [401, 403, 405].includes(status);
  const fix = isRefused
    ? "Add this machine's address to the purge ACL in the VCL, make VARNISH_PURGE_TOKEN the same for both, and let VARNISH_URLS name Varnish itself, not a proxy before it."
    : 'Check that VARNISH_URLS names Varnish, and that its VCL handles PURGE.';
  return new Error(`PURGE was answered ${status} ${statusText}. ${fix}`);
}

/**
 * The request ids that Varnish, or Vinyl Cache, puts on an answer whatever the VCL.
 * A hit has two: this request's, and that of the request which stored the page.
 */
export function varnishIds({ headers }: AxiosResponse): string[] {
  return String(headers['x-varnish'] ?? headers['x-vinyl'] ?? '').match(/\d+/g) ?? [];
}

/** Whether an answer came through Varnish. A proxy in front may hide the ids, so the shipped VCL's X-Cache counts too. */
export function isFromVarnish(response: AxiosResponse): boolean {
  return varnishIds(response).length > 0 || /^(HIT|MISS|PASS)$/.test(String(response.headers['x-cache']));
}

/** Whether an answer came from the cache. */
export function isHit(response: AxiosResponse): boolean {
  return /HIT/i.test(String(response.headers['x-cache'])) || varnishIds(response).length > 1;
}
