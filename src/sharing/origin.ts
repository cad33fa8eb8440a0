import { pageFetcher, type Asked, type Page, type PageFetcher } from '../proxy/fetch-page.js';
import { readBounded } from '../proxy/read-keys.js';
import { readMember, type Member } from './read-member.js';

export interface Check {
  /** Ghost's answer, which is that session's alone. */
  answer: Page;
  /** Missing if they are not signed in, or the answer is not understood. */
  member?: Member;
}

/** Ghost's own port, asked as somebody. */
export class Origin {
  private readonly fetchPage: PageFetcher;

  constructor(
    origin: URL,
    readonly site: URL,
  ) {
    this.fetchPage = pageFetcher(origin, site);
  }

  /** A request for a path, as it would come through the web server. */
  at(url: string, headers: Asked['headers'] = {}): Asked {
    const { host, protocol } = this.site;
    return {
      url,
      headers: {
        host,
        'x-forwarded-proto': protocol.slice(0, -1),
        'user-agent': 'ghost-sidecar',
        ...headers,
      },
    };
  }

  /** `rest` is left only of a body that is too large to hold, and has been closed. */
  async read(request: Asked, cookie: string | undefined, signal?: AbortSignal): Promise<Page> {
    const page = await this.fetchPage(request, signal, cookie);
    if (!page.rest) return page;
    const { chunks, whole } =
      page.body.length > 0 ? { chunks: [], whole: false } : await readBounded(page.rest);
    return whole
      ? { ...page, body: Buffer.concat(chunks), rest: undefined }
      : { ...page, rest: page.rest.destroy() };
  }

  async check(cookie: string): Promise<Check> {
    const answer = await this.read(this.at(`${this.site.pathname}members/api/member/`), cookie);
    return { answer, member: answer.status === 200 ? readMember(answer.body) : undefined };
  }
}

/** The cookies that make a session, in their order, from a Cookie header. Empty if there are none. */
export function sessionIn(header: string | string[] | undefined): string {
  return String(header ?? '')
    .split(/; */)
    .filter((pair) => /^ghost-members-ssr(\.sig)?=/.test(pair))
    .join('; ');
}
