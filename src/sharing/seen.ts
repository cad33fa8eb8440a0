import { setTimeout as sleep } from 'node:timers/promises';

/** Midnight is on a quarter of an hour in every time zone, so a member is noted once in each quarter. */
const QUARTER_MS = 900_000;
const MAX_WAITING = 20_000;
/** Members gather for this long, so that one question to Ghost covers many. */
const GATHER_MS = 3000;
const BATCH_SIZE = 100;
/** After each visit it pauses this many times as long, and so takes a tenth of Ghost's time at most. */
const PAUSES = 9;
const RETRY_MS = 5000;
const STOP_MS = 2000;

export interface SeenParts {
  /** Which of these members, by uuid, Ghost has seen on this day of the site's calendar. */
  seenToday(uuids: string[]): Promise<string[]>;
  /** Makes one request to the site with these cookies, and gives whether Ghost took it. */
  visit(session: string): Promise<boolean>;
}

/** Ghost moves a member's "last seen" when they reach it. This visits Ghost for those who get only shared pages. */
export class Seen {
  /** Each waiting member's cookies, by uuid. */
  private readonly waiting = new Map<string, string>();
  private noted = { quarter: 0, uuids: new Set<string>() };
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  constructor(private readonly ghost: SeenParts) {}

  /** False if too many wait, and the member has to reach Ghost themselves. */
  note(uuid: string, session: string): boolean {
    const quarter = Math.floor(Date.now() / QUARTER_MS);
    if (quarter !== this.noted.quarter) this.noted = { quarter, uuids: new Set() };
    if (this.noted.uuids.has(uuid)) return true;
    if (this.waiting.size >= MAX_WAITING) return false;
    this.noted.uuids.add(uuid);
    this.waiting.set(uuid, session);
    this.running ??= this.run();
    return true;
  }

  /** Goes on for a moment without its pauses. Members who still wait after that are not counted. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.race([this.running, sleep(STOP_MS, undefined, { ref: false })]);
    this.waiting.clear();
  }

  private async run(): Promise<void> {
    while (this.waiting.size > 0) {
      await this.pause(GATHER_MS);
      const batch = [...this.waiting.keys()].slice(0, BATCH_SIZE);
      // A click in a newsletter or an earlier page may have counted them. If Ghost does not say, all are visited for.
      const seen = await this.ghost.seenToday(batch).catch(() => []);
      for (const uuid of seen) this.waiting.delete(uuid);
      for (const uuid of batch) await this.visitAs(uuid);
    }
    this.running = undefined;
  }

  private async visitAs(uuid: string): Promise<void> {
    const session = this.waiting.get(uuid);
    if (session === undefined) return;
    const begunAt = performance.now();
    const isTaken = await this.ghost.visit(session).catch(() => false);
    this.waiting.delete(uuid);
    if (isTaken) {
      await this.pause(Math.min(RETRY_MS, PAUSES * (performance.now() - begunAt)));
    } else if (!this.stopping.signal.aborted) {
      this.waiting.set(uuid, session);
      await this.pause(RETRY_MS);
    }
  }

  private async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.stopping.signal }).catch(() => undefined);
  }
}
