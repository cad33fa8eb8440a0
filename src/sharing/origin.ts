import type { Page, PageFetcher, PageRequest } from '../proxy/fetch-page.js';
import { readBounded } from '../proxy/read-body.js';
import { readMember, type Member } from './read-member.js';

/** The result of the member check: the request with which Ghost's scripts ask who is signed in. */
export interface MemberCheck {
  /** Ghost's answer, which may be given to nobody but the holder of the session. */
  answer: Page;
  /** Missing if nobody is signed in, or the answer is not understood. */
  member?: Member;
}

/** The site on Ghost's own port, past Varnish, where pages are read as a member or a stand-in. */
export class Origin {
  constructor(
    private readonly site: URL,
    private readonly fetchPage: PageFetcher,
  ) {}

  /** The path of the site's home page. */
  get home(): string {
    return this.site.pathname;
  }

  get memberCheckPath(): string {
    return `${this.home}members/api/member/`;
  }

  /** A request for a path, as it would come through the web server. Ghost redirects any other. */
  requestFor(url: string, headers: PageRequest['headers'] = {}): PageRequest {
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

  /** Reads a page with its whole body. If that is too large to hold, the page keeps its `rest`, which is closed. */
  async read(request: PageRequest, session: string | undefined, signal?: AbortSignal): Promise<Page> {
    const page = await this.fetchPage(request, signal, session);
    if (!page.rest) return page;

    // The fetcher reads only the bodies in which it looks for links, and stops partway in one that is too large.
    const isUnread = page.body.length === 0;
    if (isUnread) {
      const { bytes, isWhole } = await readBounded(page.rest);
      if (isWhole) return { ...page, body: bytes, rest: undefined };
    }
    page.rest.destroy();
    return page;
  }

  async checkMember(session: string): Promise<MemberCheck> {
    const answer = await this.read(this.requestFor(this.memberCheckPath), session);
    return { answer, member: answer.status === 200 ? readMember(answer.body) : undefined };
  }
}

/** A member's session: Ghost's two cookies out of a Cookie header, in their order. Empty if it has neither. */
export function sessionIn(header: string | string[] | undefined): string {
  return String(header)
    .split(/; */)
    .filter((pair) => /^ghost-members-ssr(\.sig)?=/.test(pair))
    .join('; ');
}
