import { setTimeout as sleep } from 'node:timers/promises';

/** Midnight is on a quarter of an hour in every time zone. */
const SLOT_MS = 900_000;
const MAX_WAITING = 20_000;
/** After each request it pauses this many times as long, and so takes a tenth of Ghost's time at most. */
const PAUSES = 9;
const RETRY_MS = 5000;
const LAST_MS = 2000;

/** Has Ghost count as seen the members who get only shared pages. */
export class Seen {
  private readonly waiting = new Set<string>();
  private told = { slot: 0, sessions: new Set<string>() };
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  /** `visit` makes one request to the site in that session, and gives whether Ghost took it. */
  constructor(private readonly visit: (session: string) => Promise<boolean>) {}

  /** False if too many wait, and the member has to reach Ghost themselves. */
  note(session: string): boolean {
    const slot = Math.floor(Date.now() / SLOT_MS);
    if (slot !== this.told.slot) this.told = { slot, sessions: new Set() };
    if (this.told.sessions.has(session)) return true;
    if (this.waiting.size >= MAX_WAITING) return false;
    this.told.sessions.add(session);
    this.waiting.add(session);
    this.running ??= this.run().finally(() => (this.running = undefined));
    return true;
  }

  /** Those who wait are told of without a pause, for a moment more. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.race([this.running, sleep(LAST_MS, undefined, { ref: false })]);
    this.waiting.clear();
  }

  private async run(): Promise<void> {
    const { signal } = this.stopping;
    for (const session of this.waiting) {
      const begun = performance.now();
      const isTaken = await this.visit(session).catch(() => false);
      this.waiting.delete(session);
      if (!isTaken && !signal.aborted) this.waiting.add(session);
      const pause = isTaken ? Math.min(RETRY_MS, PAUSES * (performance.now() - begun)) : RETRY_MS;
      await sleep(pause, undefined, { signal }).catch(() => undefined);
    }
  }
}
