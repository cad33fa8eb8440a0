import { createHmac } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import axios, { type AxiosResponse } from 'axios';
import { z } from 'zod';
import { GhostError } from './ghost-error.js';
import { allOf, quote } from './nql.js';

/** The most that Ghost 6 gives, whatever is asked. */
export const PAGE_SIZE = 100;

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

export type Query = Record<string, string | number | undefined>;
type Method = 'GET' | 'POST' | 'PUT' | 'DELETE';

const errorBody = z.object({
  errors: z.array(
    z.object({
      message: z.string(),
      context: z.string().nullish().catch(null),
      type: z.string().nullish(),
      property: z.string().nullish(),
    }),
  ),
});

export class AdminClient {
  readonly siteUrl: URL;
  /** The site's root where this client reaches it. */
  readonly root: URL;
  /** How far Ghost's clock was ahead of this one at the last answer, give or take half a second. */
  clockAheadMs = 0;
  /** How many it has sent. */
  requests = 0;

  constructor(private readonly options: AdminOptions) {
    const folder = (url: string | URL): URL => new URL(String(url).replace(/\/*$/, '/'));
    this.siteUrl = folder(options.url);
    this.root = folder(options.adminUrl ?? options.url);
    if (this.root.pathname === '/') this.root.pathname = this.siteUrl.pathname;
  }

  /** The same client on the site's own host. */
  atSite(): AdminClient {
    return new AdminClient({ ...this.options, adminUrl: undefined, adminHost: undefined });
  }

  async call<T>(
    method: Method,
    path: string,
    shape: z.ZodType<T>,
    { query, body }: { query?: Query; body?: unknown } = {},
  ): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      try {
        const headers = { Authorization: `Ghost ${this.token()}` };
        const { data } = await this.send(method, `ghost/api/admin/${path}`, { query, body, headers });
        const parsed = shape.safeParse(data);
        if (parsed.success) return parsed.data;
        throw this.notGhost();
      } catch (error) {
        // A write is repeated only if it certainly never arrived.
        const safe =
          error instanceof GhostError && (method === 'GET' ? error.transient : error.type === 'ECONNREFUSED');
        if (!safe || attempt >= (this.options.retries ?? 2)) throw error;
        await sleep(300 * 2 ** attempt);
      }
    }
  }

  /** A file as it is. */
  async text(path: string): Promise<string> {
    const headers = { Authorization: `Ghost ${this.token()}` };
    const response = await this.send('GET', `ghost/api/admin/${path}`, { headers });
    if (/html/.test(String(response.headers['content-type'])) && !response.headers['content-disposition'])
      throw this.notGhost();
    // What reads as JSON has been parsed as such.
    return typeof response.data === 'string' ? response.data : JSON.stringify(response.data);
  }

  /** The first page of a resource. */
  async list<T>(resource: string, item: z.ZodType<T>, query: Query): Promise<T[]> {
    const page = await this.call('GET', `${resource}/`, z.object({ [resource]: z.array(item) }), { query });
    return page[resource] ?? [];
  }

  /** Every match. It pages by id, so that changes in between cannot make it skip one. */
  async *all<T extends { id: string }>(
    resource: string,
    item: z.ZodType<T>,
    query: Query & { filter?: string } = {},
  ): AsyncGenerator<T> {
    for (let after: string | undefined; ;) {
      const filter = allOf(query.filter, after && `id:>${quote(after)}`) || undefined;
      const page = await this.list(resource, item, { ...query, filter, limit: PAGE_SIZE, order: 'id asc' });
      yield* page;
      const last = page.at(-1)?.id;
      if (page.length < PAGE_SIZE || last === after) return;
      after = last;
    }
  }

  /** One request below the site's root, with no key of its own. It throws unless the answer is a 2xx. */
  async send(
    method: Method,
    path: string,
    { query, body, headers }: { query?: Query; body?: unknown; headers?: Record<string, string> } = {},
  ): Promise<AxiosResponse<unknown>> {
    const url = new URL(path, this.root);
    for (const [name, value] of Object.entries(query ?? {}))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const { adminHost } = this.options;
    this.requests++;
    const response = await axios
      .request<unknown>({
        method,
        url: url.href,
        data: body,
        // On its own port, an https site redirects whatever does not claim to have come by https.
        headers: {
          'X-Forwarded-Proto': (adminHost ?? this.siteUrl).protocol.slice(0, -1),
          ...(adminHost && { Host: adminHost.host }),
          'User-Agent': 'ghost-sidecar',
          ...headers,
        },
        timeout: this.options.timeoutMs ?? 30_000,
        proxy: false,
        maxRedirects: 0,
        validateStatus: null,
      })
      .catch(({ message, code }: NodeJS.ErrnoException) => {
        throw new GhostError(
          `No answer from Ghost at ${this.root.href} (${message || code}). Check that it runs, and GHOST_URL or GHOST_ADMIN_URL.`,
          undefined,
          code,
        );
      });
    this.clockAheadMs = Date.parse(String(response.headers.date)) + 500 - Date.now() || 0;
    if (response.status >= 300) throw this.explain(response);
    return response;
  }

  private notGhost(): GhostError {
    return new GhostError(
      `The answer from ${this.root.href} is not what Ghost's Admin API gives. Check GHOST_URL and GHOST_ADMIN_URL.`,
      200,
    );
  }

  private explain({ status, headers, data }: AxiosResponse<unknown>): GhostError {
    if (status < 400) {
      const target = String(headers.location).replace(/\/ghost\/api\/.*/, '');
      return new GhostError(
        `${this.root.href} redirects to ${target}, and the key is not sent on. If that is your Ghost, set GHOST_ADMIN_URL to it; if the site's address has changed, set GHOST_URL.`,
        status,
      );
    }
    const [error] = errorBody.safeParse(data).data?.errors ?? [];
    if (!error) {
      const fix =
        status >= 500
          ? 'Check that Ghost runs.'
          : 'Check GHOST_URL and GHOST_ADMIN_URL, with any subdirectory.';
      return new GhostError(
        `${this.root.href} answered ${status}, and not as Ghost's Admin API does. ${fix}`,
        status,
      );
    }
    const fix =
      status === 401 || /token/i.test(error.message)
        ? " Check GHOST_ADMIN_API_KEY, and this machine's clock."
        : '';
    const said = [error.message, error.context].filter(Boolean).join(' ').replace(/\.?$/, '.');
    return new GhostError(
      `Ghost answered ${status}: ${said}${fix}`,
      status,
      error.type ?? undefined,
      error.property ?? undefined,
    );
  }

  /** Made for each call, so none runs out. */
  private token(): string {
    const [kid, secret = ''] = this.options.key.split(':');
    const iat = Math.floor(Date.now() / 1000);
    const signed = [
      { alg: 'HS256', typ: 'JWT', kid },
      { iat, exp: iat + 300, aud: '/admin/' },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${createHmac('sha256', Buffer.from(secret, 'hex')).update(signed).digest('base64url')}`;
  }
}
