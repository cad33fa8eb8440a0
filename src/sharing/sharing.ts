// What Varnish asks about members, and what it is told. varnish/ghost/members.vcl is the other side.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { without, type Asked, type Page } from '../links/fetch-page.js';
import type { Members } from '../links/link-proxy.js';
import { isNoPage } from '../links/private-paths.js';
import { sessionIn } from './origin.js';
import { renderShared, type Parts, type Rendered } from './render-shared.js';
import { Sampler } from './sampler.js';
import { Seen } from './seen.js';
import { Sessions } from './sessions.js';

/** Stored in a page's place, so that its readers go to Ghost without another try. */
const marker = (): Page => ({
  status: 200,
  headers: { 'ghost-shared': 'no', 'ghost-answer': 'own' },
  body: Buffer.alloc(0),
});

export class Sharing implements Members {
  readonly seen: Seen;
  private readonly sessions: Sessions;
  private readonly sampler: Sampler;

  constructor(
    private readonly parts: Parts,
    purges: () => number,
    private readonly onRender: (outcome: Rendered['outcome'], path: string) => void,
  ) {
    const { origin } = parts;
    const redirect = origin.at(`${origin.site.pathname}page/1/`);
    this.sessions = new Sessions((session) => origin.check(session), purges);
    this.seen = new Seen(async (session) => (await origin.read(redirect, session)).status < 500);
    this.sampler = new Sampler(parts);
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = '', headers } = request;
    const [session, [path = '']] = [sessionIn(headers.cookie), url.split('?')];
    const say = (answer: string): void => void response.writeHead(204, { 'ghost-answer': answer }).end();
    if (headers['ghost-ask'] === 'forget') {
      this.sessions.willChange(session);
      return say('own');
    }
    const isCheck = url === `${this.home}members/api/member/` && !headers.origin;
    const mayAsk = session !== '' && (isCheck || this.isShareable(path));
    const check = mayAsk ? await this.sessions.check(session)?.catch(() => undefined) : undefined;
    if (!check?.member) return say('own');
    if (isCheck) {
      const { headers: given, body } = check.answer;
      const own = {
        ...without(given, ['x-request-id']),
        'ghost-answer': 'check',
        'content-length': body.length,
      };
      return void response.writeHead(200, own).end(body);
    }

    const name = this.parts.standIns.classOf(check.member);
    const isPage = !isNoPage(path);
    if (!name || this.sampler.isStopped(name, path) || (isPage && !this.seen.note(session)))
      return say('own');
    this.sampler.offer(name, path, session);
    say(`class ${name}`);
  }

  renderer({ url = '', headers }: Asked): ((signal: AbortSignal) => Promise<Page>) | undefined {
    const { standIns } = this.parts;
    const [name, session, [path = '']] = [
      String(headers['ghost-class']),
      sessionIn(headers['ghost-session']),
      url.split('?'),
    ];
    const standIn = standIns.of(name);
    if (!standIn || !this.isShareable(path)) return undefined;
    return async (signal) => {
      const rendered = await renderShared(this.parts, standIn, { url, headers }, session, signal);
      if (rendered.outcome === 'different' && !(await standIns.isStillIn(name, session)))
        throw new Error('The member has changed.');
      this.onRender(rendered.outcome, path);
      if (rendered.outcome !== 'shared') return marker();
      return { ...rendered.page, headers: { ...rendered.page.headers, 'ghost-shared': 'yes' } };
    };
  }

  private get home(): string {
    return this.parts.origin.site.pathname;
  }

  private isShareable(path: string): boolean {
    return (
      path === `${this.home}members/api/announcement/` || (path.startsWith(this.home) && !isNoPage(path))
    );
  }
}
