import { randomUUID } from 'node:crypto';
import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import axios, { type AxiosInstance, type AxiosResponse } from 'axios';
import { DELIVERY } from '../timing.js';

const READ_TIMEOUT_MS = 30_000;
/** Half of Varnish's default header limit, once the VCL has put the site's name before each key. */
const KEY_BYTES = 4000;
const SCOPED_KEY_BYTES = 12_000;

/** The two values of X-Not-Cached that are part of the protocol, as varnish/ghost/peek.vcl sends them. Any other is for people. */
const NOT_CACHED = {
  missing: 'Not stored',
  expired: 'it has expired, and its next reader has it fetched again',
};

/** `plain` is an operator's own VCL, which knows `PURGE /path` and no keys. */
export type VclKind = 'xkey' | 'bans' | 'plain';

export interface NodeOptions {
  siteUrl: URL;
  token?: string;
}

export interface Peek {
  stored?: AxiosResponse<string>;
  /** Why it is not stored, where the VCL knows. */
  why?: string;
  /** Varnish holds a copy, but an expired one. */
  isExpired?: boolean;
  askedGhost: boolean;
}

/** A node, or the Ghost behind it, gave no answer that can be used. */
export class NodeError extends Error {}

/** The ids of the requests that made this answer: two on a hit, whatever the VCL. */
export function varnishIds({ headers }: AxiosResponse): string[] {
  return String(headers['x-varnish'] ?? headers['x-vinyl'] ?? '').match(/\d+/g) ?? [];
}

export function isFromVarnish(response: AxiosResponse): boolean {
  return varnishIds(response).length > 0 || /^(HIT|MISS|PASS)$/.test(String(response.headers['x-cache']));
}

export function isHit(response: AxiosResponse): boolean {
  return /HIT/i.test(String(response.headers['x-cache'])) || varnishIds(response).length > 1;
}

/** One Varnish, and how a purge is spelled to it. */
export class VarnishNode {
  readonly home: string;
  /** A path to send a PURGE to that no VCL has a page at. */
  readonly noPage: string;
  /** Of the shipped VCL, as of the last purge. */
  edition?: number;
  /** The node's own time at the last purge, if its VCL gives pages ticks. */
  tick?: number;
  private readonly http: AxiosInstance;

  constructor(
    readonly url: string,
    private readonly options: NodeOptions,
  ) {
    const { host, protocol, pathname } = options.siteUrl;
    this.home = pathname;
    this.noPage = `${pathname}.ghost-sidecar`;
    // Varnish closes an idle connection after 5 s.
    const agent = { keepAlive: true, timeout: 4000 };
    this.http = axios.create({
      headers: {
        Host: host,
        'X-Forwarded-Proto': protocol.slice(0, -1),
        'User-Agent': 'ghost-sidecar',
        Accept: '*/*',
      },
      httpAgent: new HttpAgent(agent),
      httpsAgent: new HttpsAgent(agent),
      proxy: false,
      maxRedirects: 0,
      maxContentLength: 64 * 2 ** 20,
      responseType: 'text',
      validateStatus: null,
    });
  }

  /** Purges and expires keys. A plain VCL ignores them, and purges `path`. */
  async invalidate(purge: string[], expire: string[], path = this.home): Promise<VclKind> {
    const scope = this.options.siteUrl.host.length + 1;
    const hard = split(purge, scope);
    const soft = split(expire, scope);
    let kind: VclKind;
    do {
      // What must be right at the first read leaves first.
      kind = await this.purge(path, {
        'X-Purge-Keys': hard.shift(),
        'X-Expire-Keys': hard.length ? undefined : soft.shift(),
      });
    } while (kind !== 'plain' && hard.length + soft.length > 0);
    return kind;
  }

  async purge(path: string, headers: Record<string, string | undefined> = {}): Promise<VclKind> {
    const response = await this.request('PURGE', path, { 'X-Purge-Token': this.options.token, ...headers });
    const { status, statusText } = response;
    const kind: unknown = response.headers['x-ghost-purge'];
    if (kind === 'xkey' || kind === 'bans') {
      this.edition = Number(response.headers['x-ghost-vcl'] ?? 1);
      this.tick = Number(response.headers['x-ghost-tick']) || undefined;
      return kind;
    }
    this.tick = undefined;
    // Some VCLs answer 404 for "not in the cache"; a 404 from Ghost means that PURGE went through to it.
    const fromGhost = response.headers['x-powered-by'] !== undefined;
    if (
      !fromGhost &&
      (status < 300 || (status === 404 && /^(Varnish|Vinyl)/.test(String(response.headers.server))))
    )
      return 'plain';

    const answer = `PURGE was answered ${status} ${statusText}.`;
    if (status === 401 || status === 403 || status === 405) {
      throw new Error(
        `${answer} Add this machine's address to the purge ACL in the VCL, make VARNISH_PURGE_TOKEN the same for both, and let VARNISH_URLS name Varnish itself, not a proxy before it.`,
      );
    }
    throw new Error(`${answer} Check that VARNISH_URLS names Varnish, and that its VCL handles PURGE.`);
  }

  /** Says whether members' pages are shared, and gives whether the VCL will now ask. To any other it purges no page. */
  async saySharing(isOn: boolean): Promise<boolean> {
    const headers = { 'X-Purge-Token': this.options.token, 'X-Ghost-Sharing': isOn ? 'on' : 'off' };
    return (await this.request('PURGE', this.noPage, headers)).headers['x-ghost-sharing'] === 'on';
  }

  /** Reads a page as an anonymous reader would. */
  get(path: string, headers: Record<string, string> = {}): Promise<AxiosResponse<string>> {
    return this.request('GET', path, headers);
  }

  /** The page as it is stored. The shipped VCL leaves Ghost alone for this; an older one fetches what it lacks. */
  async peek(
    path: string,
    headers: Record<string, string> = {},
    method: 'GET' | 'HEAD' = 'GET',
  ): Promise<Peek> {
    const response = await this.request(method, path, { ...headers, 'Cache-Control': 'only-if-cached' });
    const why: unknown = response.headers['x-not-cached'];
    if (why === NOT_CACHED.missing) return { askedGhost: false };
    if (typeof why === 'string') return { why, isExpired: why === NOT_CACHED.expired, askedGhost: false };
    return isHit(response) ? { stored: response, askedGhost: false } : { askedGhost: true };
  }

  /** Ghost's own answer, past the cache. Varnish passes a request with credentials, and Ghost ignores these. */
  async render(
    path: string,
    headers: Record<string, string> = {},
    method: 'GET' | 'HEAD' = 'GET',
  ): Promise<AxiosResponse<string>> {
    const passing = { ...headers, Authorization: 'None' };
    const response = await this.request(method, path, passing);
    if (!isHit(response)) return response;
    return this.request(method, `${path}${path.includes('?') ? '&' : '?'}uncached=${randomUUID()}`, passing);
  }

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
      // The cause is left out, since it holds the request, token and all.
      throw new NodeError(
        `No answer from Varnish (${message || code}). Check that it runs, and VARNISH_URLS.`,
      );
    }
  }
}

function split(keys: string[], scopeBytes: number): string[] {
  const headers: string[] = [];
  let header = '';
  let count = 0;
  for (const key of keys) {
    const length = header.length + key.length;
    if (header && (length > KEY_BYTES || length + count * scopeBytes > SCOPED_KEY_BYTES)) {
      headers.push(header);
      header = '';
      count = 0;
    }
    header += header ? ` ${key}` : key;
    count++;
  }
  return header ? [...headers, header] : headers;
}
