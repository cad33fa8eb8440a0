import { setTimeout as sleep } from 'node:timers/promises';
import axios, { type AxiosResponse } from 'axios';
import { z } from 'zod';
import { retryDelay } from '../timing.js';
import { adminToken } from './admin-token.js';
import { noAnswerError, notGhostError, statusError } from './explain-failure.js';
import { GhostError } from './ghost-error.js';
import { allOf, quote } from './nql.js';

/** The most records that Ghost 6 gives in one answer, whatever is asked. */
export const PAGE_SIZE = 100;
/** How far `clockAheadMs` may be off, since it comes from a Date header in whole seconds. */
export const CLOCK_ERROR_MS = 500;

const DEFAULT_TIMEOUT_MS = 30_000;
const DEFAULT_RETRIES = 2;
const FIRST_RETRY_MS = 300;

export interface AdminOptions {
  /** The site as readers see it. */
  url: string | URL;
  /** The Admin API key, `<id>:<secret>`. */
  key: string;
  /** Where the Admin API is reached, if not at `url`. May be Ghost's own port. */
  adminUrl?: string | URL;
  /** Where `adminUrl` is Ghost's own port: the admin's address in Ghost's configuration, if it has one. */
  adminHost?: URL;
  /** For each attempt. Default 30 s. */
  timeoutMs?: number;
  /** Further attempts of a call that is safe to repeat. Default 2. */
  retries?: number;
}

/** A query string's parameters. One that is undefined is left out. */
export type Query = Record<string, string | number | undefined>;
type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

interface Payload {
  query?: Query;
  body?: unknown;
}

/** A client of Ghost's Admin API. Each method throws a GhostError if Ghost gives no answer that can be used. */
export class AdminClient {
  /** The site as readers see it, with a closing slash. */
  readonly siteUrl: URL;
  /** The site's root where this client reaches it. */
  readonly root: URL;
  /** How far Ghost's clock was ahead of this machine's at the last answer, give or take CLOCK_ERROR_MS. */
  clockAheadMs = 0;
  /** How many requests this client has sent, with retries. */
  requests = 0;

  constructor(private readonly options: AdminOptions) {
    this.siteUrl = withClosingSlash(options.url);
    this.root = withClosingSlash(options.adminUrl ?? options.url);
    // A site in a subdirectory has its Admin API there too, on whichever host it is reached.
    if (this.root.pathname === '/') this.root.pathname = this.siteUrl.pathname;
  }

  /** A client with the same key that reaches Ghost at the site's own address. */
  atSite(): AdminClient {
    return new AdminClient({ ...this.options, adminUrl: undefined, adminHost: undefined });
  }

  /** Calls an endpoint below /ghost/api/admin/, checks the answer against `shape`, and retries where that is safe. */
  async call<T>(method: Method, path: string, shape: z.ZodType<T>, payload: Payload = {}): Promise<T> {
    const retries = this.options.retries ?? DEFAULT_RETRIES;
    for (let attempt = 1; ; attempt++) {
      try {
        const { data } = await this.sendWithKey(method, path, payload);
        const parsed = shape.safeParse(data);
        if (!parsed.success) throw notGhostError(this.root);
        return parsed.data;
      } catch (error) {
        if (attempt > retries || !isSafeToRetry(method, error)) throw error;
        await sleep(retryDelay(attempt, Infinity, FIRST_RETRY_MS));
      }
    }
  }

  /** Downloads a file, such as routes.yaml, from an endpoint below /ghost/api/admin/. It does not retry. */
  async text(path: string): Promise<string> {
    const { headers, data } = await this.sendWithKey('GET', path);
    const isWebPage = String(headers['content-type']).includes('html') && !headers['content-disposition'];
    if (isWebPage) throw notGhostError(this.root);
    // Axios has parsed the file if it reads as JSON.
    return typeof data === 'string' ? data : JSON.stringify(data);
  }

  /** One page of a resource's records, such as "posts". */
  async list<T>(resource: string, item: z.ZodType<T>, query: Query): Promise<T[]> {
    const page = await this.call('GET', `${resource}/`, z.object({ [resource]: z.array(item) }), { query });
    return page[resource] ?? [];
  }

  /** Every record that matches. It pages by id, so that changes between two requests cannot make it skip a record. */
  async *all<T extends { id: string }>(
    resource: string,
    item: z.ZodType<T>,
    query: Query & { filter?: string } = {},
  ): AsyncGenerator<T> {
    let afterId: string | undefined;
    for (;;) {
      const idFilter = afterId ? `id:>${quote(afterId)}` : undefined;
      const filter = allOf(query.filter, idFilter) || undefined;
      const page = await this.list(resource, item, { ...query, filter, limit: PAGE_SIZE, order: 'id asc' });
      yield* page;
      const lastId = page.at(-1)?.id;
      // If the filter on ids were ignored, the same page would come for ever.
      const isRepeated = lastId === afterId;
      if (page.length < PAGE_SIZE || isRepeated) return;
      afterId = lastId;
    }
  }

  /** One request to any path below the site's root, without the Admin key. It throws unless the answer is a 2xx. */
  async send(
    method: Method,
    path: string,
    { query, body, headers }: Payload & { headers?: Record<string, string> } = {},
  ): Promise<AxiosResponse<unknown>> {
    const url = this.urlOf(path, query);
    this.requests++;
    const response = await axios
      .request<unknown>({
        method,
        url: url.href,
        data: body,
        headers: { ...this.standardHeaders(), ...headers },
        timeout: this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS,
        proxy: false,
        // A redirect could take the key to another host.
        maxRedirects: 0,
        validateStatus: null,
      })
      .catch((error: NodeJS.ErrnoException) => {
        throw noAnswerError(this.root, error);
      });
    this.clockAheadMs = clockAheadAt(response);
    if (response.status >= 300) throw statusError(this.root, response);
    return response;
  }

  /** Each request gets a new token, so that none expires during a long command. */
  private sendWithKey(
    method: Method,
    path: string,
    { query, body }: Payload = {},
  ): Promise<AxiosResponse<unknown>> {
    const headers = { Authorization: `Ghost ${adminToken(this.options.key)}` };
    return this.send(method, `ghost/api/admin/${path}`, { query, body, headers });
  }

  private urlOf(path: string, query: Query = {}): URL {
    const url = new URL(path, this.root);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    return url;
  }

  /** On its own port, Ghost redirects a request that does not claim the scheme and the admin host of its configuration. */
  private standardHeaders(): Record<string, string> {
    const { adminHost } = this.options;
    const { protocol } = adminHost ?? this.siteUrl;
    const headers: Record<string, string> = { 'X-Forwarded-Proto': protocol.replace(':', '') };
    if (adminHost) headers.Host = adminHost.host;
    headers['User-Agent'] = 'ghost-sidecar';
    return headers;
  }
}

export function withClosingSlash(url: string | URL): URL {
  return new URL(String(url).replace(/\/*$/, '/'));
}

/** A read is repeated after any error that may pass. A write is repeated only if it certainly never arrived. */
function isSafeToRetry(method: Method, error: unknown): boolean {
  if (!(error instanceof GhostError)) return false;
  return method === 'GET' ? error.transient : error.type === 'ECONNREFUSED';
}

/** The Date header is rounded down to a second, so the middle of that second is the best guess at Ghost's time. */
function clockAheadAt({ headers }: AxiosResponse): number {
  const ghostsTime = Date.parse(String(headers.date)) + CLOCK_ERROR_MS;
  return Number.isNaN(ghostsTime) ? 0 : ghostsTime - Date.now();
}
