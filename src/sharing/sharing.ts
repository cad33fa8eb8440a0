// What Varnish asks about members, and what it is told. varnish/ghost/members.vcl is the other side.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AdminClient } from '../ghost/admin-client.js';
import { omitHeaders, type Page, type PageRequest } from '../proxy/fetch-page.js';
import type { SharedPages } from '../proxy/link-proxy.js';
import { needOf } from '../proxy/need.js';
import { isNoPage } from '../proxy/private-paths.js';
import type { Access } from './access.js';
import { Markers } from './markers.js';
import { sessionIn, type MemberCheck, type Origin } from './origin.js';
import type { Member } from './read-member.js';
import { renderShared, type Rendered, type RenderRequest } from './render-shared.js';
import { Sampler, type MemberView } from './sampler.js';
import { seenToday } from './seen-today.js';
import { Seen } from './seen.js';
import { Sessions } from './sessions.js';
import type { StandIns } from './stand-ins.js';

export interface SharingParts {
  origin: Origin;
  admin: AdminClient;
  standIns: StandIns;
  access: Access;
  /** How many purges have been sent so far. */
  countPurges: () => number;
}

export class Sharing implements SharedPages {
  readonly seen: Seen;
  private readonly sessions: Sessions;
  private readonly sampler: Sampler;
  private readonly markers = new Markers();

  constructor(
    private readonly parts: SharingParts,
    private readonly onRender: (outcome: Rendered['outcome'], path: string) => void,
  ) {
    const { origin, admin, countPurges } = parts;
    // The cheapest request that counts as a page view: Ghost answers it with a redirect.
    const firstPage = origin.requestFor(`${this.home}page/1/`);
    this.sessions = new Sessions((session) => origin.checkMember(session), countPurges);
    this.seen = new Seen({
      seenToday: (uuids) => seenToday(admin, uuids),
      visit: async (session) => (await origin.read(firstPage, session)).status < 500,
    });
    this.sampler = new Sampler({
      render: (sample) => this.renderSample(sample),
      isStillInClass: (sample) => this.isStillInClass(sample),
    });
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { url = '', headers } = request;
    const session = sessionIn(headers.cookie);
    if (headers['ghost-ask'] === 'forget') {
      this.sessions.willChange(session);
      say(response, 'own');
    } else if (url === this.parts.origin.memberCheckPath && !headers.origin) {
      await this.answerMemberCheck(session, response);
    } else {
      const className = await this.classForView(session, pathOf(url));
      say(response, className ? `class ${className}` : 'own');
    }
  }

  renderer({ url = '', headers }: PageRequest): ((signal: AbortSignal) => Promise<Page>) | undefined {
    const className = String(headers['ghost-class']);
    const standIn = this.parts.standIns.of(className);
    const path = pathOf(url);
    if (!standIn || !this.isShareable(path)) return undefined;
    const session = sessionIn(headers['ghost-session']);
    const page = `${className} ${path}`;
    return async (signal) => {
      try {
        return await this.renderOrMark(page, path, { request: { url, headers }, standIn, session, signal });
      } catch (error) {
        // A marker would take the place of the expired copy, which is better than a Ghost that fails.
        if (needOf({ headers }) === 'refresh') throw error;
        return this.markers.afterFailure(page);
      }
    };
  }

  /** `page` names the class and the path, since each class has its own copy and its own marker. */
  private async renderOrMark(page: string, path: string, request: RenderRequest): Promise<Page> {
    const rendered = await renderShared(this.parts, request);
    this.onRender(rendered.outcome, path);
    switch (rendered.outcome) {
      case 'shared':
        this.markers.noteSuccess(page);
        return { ...rendered.page, headers: { ...rendered.page.headers, 'ghost-shared': 'yes' } };
      case 'different':
        return this.markers.afterFailure(page);
      case 'personal':
      case 'other':
        return this.markers.lasting();
    }
  }

  /** Ghost's scripts make the member check twice in each view. They get the answer that the class was read from. */
  private async answerMemberCheck(session: string, response: ServerResponse): Promise<void> {
    const check = await this.checkOf(session);
    if (!check?.member) {
      say(response, 'own');
      return;
    }
    const { headers, body } = check.answer;
    const own = omitHeaders(headers, ['x-request-id']);
    response.writeHead(200, { ...own, 'ghost-answer': 'check', 'content-length': body.length }).end(body);
  }

  /** The class whose page this member is to get. Undefined if they are to get their own. */
  private async classForView(session: string, path: string): Promise<string | undefined> {
    if (!this.isShareable(path)) return undefined;
    const member = (await this.checkOf(session))?.member;
    if (!member || !(await this.parts.access.isKnown(member))) return undefined;
    const className = this.parts.standIns.classOf(member);
    if (!className) return undefined;

    const sample = { className, path, session };
    if (this.sampler.isStopped(sample) || !this.countAsSeen(member, sample)) return undefined;
    this.sampler.offer(sample);
    return className;
  }

  /** False if the member has to reach Ghost to be counted. Ghost counts pages alone. */
  private countAsSeen({ uuid }: Member, { path, session }: MemberView): boolean {
    return isNoPage(path) || this.seen.note(uuid, session);
  }

  private async checkOf(session: string): Promise<MemberCheck | undefined> {
    if (session === '') return undefined;
    return this.sessions.check(session)?.catch(() => undefined);
  }

  private async renderSample({ className, path, session }: MemberView): Promise<Rendered> {
    const standIn = this.parts.standIns.of(className);
    if (!standIn) throw new Error('The stand-in has been replaced.');
    return renderShared(this.parts, { request: this.parts.origin.requestFor(path), standIn, session });
  }

  private async isStillInClass({ className, session }: MemberView): Promise<boolean> {
    const { origin, standIns, access } = this.parts;
    const { member } = await origin.checkMember(session);
    return member !== undefined && standIns.classOf(member) === className && access.confirm(member);
  }

  private get home(): string {
    return this.parts.origin.home;
  }

  private isShareable(path: string): boolean {
    return (
      path === `${this.home}members/api/announcement/` || (path.startsWith(this.home) && !isNoPage(path))
    );
  }
}

function say(response: ServerResponse, answer: string): void {
  response.writeHead(204, { 'ghost-answer': answer }).end();
}

const pathOf = (url: string): string => url.replace(/\?.*/s, '');
