import { setTimeout as sleep } from 'node:timers/promises';
import type { AdminClient } from '../ghost/admin-client.js';
import { isPassing } from '../ghost/ghost-error.js';
import { backoff } from '../state/backoff.js';
import type { Outbox } from '../state/outbox.js';
import type { Change } from '../webhook/change.js';
import { ActionLog } from './ask-action-log.js';
import { EntryQuestions } from './ask-entries.js';
import { SiteQuestions } from './ask-site.js';
import { KnownEntries } from './known-entries.js';
import { GRACE_MS, type Answer, type Finding, type Question } from './question.js';

const OWN_WEBHOOK_MS = 400;
const LATE_WEBHOOK_MS = 6000;
/** More than this many posts at once cost less as one purge of the site. */
const MAX_CHANGES = 200;
/** More new posts than this at once are an import, and no news. */
const MAX_NEWS = 10;

/**
 * Why Ghost is asked: the server has started, a delivery has no other half, the site has been
 * purged for a cause unknown, or the watch has noticed something.
 */
export type Occasion = 'start' | 'delivery' | 'purge' | 'watch';

export interface Report {
  occasion: Occasion;
  findings: Finding[];
  /** Why the whole site has to be purged, if it has. */
  wholeSite?: string;
  /** How many of the findings should have come by webhook. */
  missed: number;
}

export interface InquiryParts {
  admin: AdminClient;
  outbox: Outbox;
  /** Must put its work in the outbox before it returns, so that it is saved with what was learned. */
  act: (report: Report) => void;
  onRoutes: (yaml: string) => void;
  /** `mayBeOutdated` unless Ghost is merely out of reach. */
  onNoRoutes: (mayBeOutdated: boolean) => void;
}

/** Puts the questions to Ghost, and reports what is new and what no webhook has covered. */
export class Inquiry {
  readonly site: SiteQuestions;
  readonly actionLog: ActionLog;
  /** Why Ghost refuses a question, until it answers that one. */
  readonly refusals = new Map<Question, string>();
  private readonly known: KnownEntries;
  private readonly entries: EntryQuestions[];
  private readonly askLog: Question = () => this.actionLog.ask();
  private readonly regular: Question[];
  private readonly pagewise: Question[];
  private readonly explained = new Map<string, number>();
  private looks = { begun: 0, taken: 0, open: 0 };
  /** What the next look finds may be from a delivery that did come, or from before the start. */
  private excused = true;
  private acting = false;
  private noticed?: Promise<unknown>;
  private purgesToFollow = 0;

  constructor(private readonly parts: InquiryParts) {
    const { admin, outbox } = parts;
    const known = (this.known = new KnownEntries(outbox));
    const site = (this.site = new SiteQuestions(admin, outbox, parts.onRoutes));
    this.entries = (['post', 'page'] as const).map((kind) => new EntryQuestions(kind, admin, known));
    const onBulk = (): void => this.entries.forEach((each) => each.readAgain());
    this.actionLog = new ActionLog({ admin, outbox, known, askAuthors: site.authors, onBulk });
    this.regular = [
      this.askLog,
      ...this.entries.map((each) => () => each.latest()),
      ...[site.routes, site.settings, site.tiers, site.newsletters, site.configuration],
    ];
    this.pagewise = this.entries.map((each) => () => each.next());
  }

  get busy(): boolean {
    return this.looks.open > 0;
  }

  /** What the watch asks, in turn. */
  get questions(): Question[] {
    const { recommends, contentKey, recommendations } = this.site;
    const large = this.pagewise.filter((_, at) => this.entries[at]?.isLarge);
    return [...this.regular, ...large, ...(recommends && contentKey ? [recommendations] : [])];
  }

  /** The question that reads on through a large site, while not all of it is known. */
  get reading(): Question | undefined {
    return this.pagewise.find((_, at) => this.entries[at]?.isReading);
  }

  /** Takes in a delivery. `explained` if its `site.changed` has been accounted for already. */
  hear(change: Change): { more?: Change; explained: boolean } {
    if (change.kind !== 'post' && change.kind !== 'page') return { explained: false };
    const explained = Date.now() - (this.explained.get(change.id) ?? 0) < LATE_WEBHOOK_MS;
    this.explained.delete(change.id);
    return { more: this.known.hear(change), explained };
  }

  /** What the site was purged for must not be found later and taken for missed, and the routes may be new. */
  afterSitePurge(): void {
    if (this.acting) return;
    this.excused = true;
    if (this.purgesToFollow++ === 0) void this.followPurges();
  }

  /** For a delivery that has no other half: reads the action log, and acts on it. False if it cannot be read. */
  async readLog(): Promise<boolean> {
    const answer = await this.put(this.askLog, 'delivery');
    if (answer instanceof Error) return false;
    const kinds = answer(false).map(({ change }) => change?.kind);
    // The post's own webhook, which tells more, may be a moment behind.
    if (!kinds.includes('site') && kinds.some((kind) => kind === 'post' || kind === 'page'))
      await sleep(OWN_WEBHOOK_MS);
    this.take([answer], 'delivery');
    return true;
  }

  /** Asks one question. If it shows anything, all are asked, so that one cause is acted on once. */
  async ask(question: Question): Promise<void> {
    const answer = await this.put(question, 'watch');
    if (answer instanceof Error) throw answer;
    if (answer(false).some(({ change }) => change)) void this.notice(question);
    else this.take([answer], 'watch');
  }

  /** Resolves when whatever Ghost's records show now has been acted on. */
  notice(also?: Question): Promise<unknown> {
    return (this.noticed ??= this.look('watch', also).finally(() => (this.noticed = undefined)));
  }

  /** Asks everything and acts on it. Gives what went wrong. */
  async look(occasion: Occasion, also?: Question): Promise<Error[]> {
    const number = ++this.looks.begun;
    this.looks.open++;
    const others = new Set([
      ...this.regular.filter((each) => each !== this.askLog),
      ...(this.site.knowsAuthors ? [] : [this.site.authors]),
      ...this.questions.filter(
        (each) => each !== this.askLog && (each === also || each === this.site.recommendations),
      ),
    ]);
    const first = this.put(this.askLog, occasion);
    const results = await Promise.all([
      first,
      ...[...others].map(
        async (each, at) => (at < this.entries.length && (await first), this.put(each, occasion)),
      ),
    ]);
    if (occasion === 'watch') await sleep(GRACE_MS, undefined, { ref: false });

    this.looks.open--;
    const errors = results.filter((result) => result instanceof Error);
    if (number > this.looks.taken) {
      this.looks.taken = number;
      this.take(
        results.filter((result) => typeof result === 'function'),
        occasion,
      );
      if (!errors.some(isPassing)) this.excused = this.purgesToFollow > (occasion === 'purge' ? 1 : 0);
    }
    return errors;
  }

  private async followPurges(): Promise<void> {
    for (let failures = 0; this.purgesToFollow > 0;) {
      const purges = this.purgesToFollow;
      if ((await this.look('purge')).some(isPassing))
        await sleep(backoff(++failures, 1000, 30_000), undefined, { ref: false });
      else this.purgesToFollow -= purges;
    }
  }

  private async put(question: Question, occasion: Occasion): Promise<Answer | Error> {
    try {
      const answer = await question();
      this.refusals.delete(question);
      return answer;
    } catch (error) {
      if (!isPassing(error)) this.refusals.set(question, (error as Error).message);
      if (question === this.site.routes) this.parts.onNoRoutes(!isPassing(error) || occasion === 'purge');
      return error as Error;
    }
  }

  private take(answers: Answer[], occasion: Occasion): void {
    const findings = answers.flatMap((answer) => answer(true));
    if (findings.length === 0) return;
    const news = findings.flatMap(({ change }) =>
      change?.kind === 'post' && change.justPublished ? change : [],
    );
    if (news.length > MAX_NEWS) for (const change of news) change.justPublished = false;
    const many = findings.length > MAX_CHANGES ? 'many posts have changed' : undefined;
    const wholeSite = findings.find(({ change }) => change?.kind === 'site')?.why ?? many;
    for (const [id, at] of this.explained) if (Date.now() - at > LATE_WEBHOOK_MS) this.explained.delete(id);
    for (const { change, explainsSiteChange } of findings)
      if (change && 'id' in change && explainsSiteChange && occasion !== 'purge' && !wholeSite)
        this.explained.set(change.id, Date.now());

    // A bulk edit shows in the log and again in each of its posts.
    const announced = findings.filter(({ announced }) => announced).length;
    const missed =
      occasion === 'watch' && !this.excused ? (wholeSite ? Math.min(1, announced) : announced) : 0;
    // What the log alone has shown may be more than it says.
    this.acting = occasion !== 'delivery';
    try {
      this.parts.act({ occasion, findings, wholeSite, missed });
    } finally {
      this.acting = false;
    }
  }
}
