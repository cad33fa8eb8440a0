import { SHARING } from '../timing.js';
import type { Check } from './origin.js';

const MAX_SESSIONS = 10_000;

/** Each session's last check, in memory and for a few seconds. */
export class Sessions {
  private readonly checks = new Map<string, { at: number; check: Promise<Check> }>();
  private readonly changing = new Map<string, { at: number }>();

  private purgesSeen = 0;

  /** `purges` counts those sent. A check from before one is dropped, so that no old class meets a new page. */
  constructor(
    private readonly ask: (session: string) => Promise<Check>,
    private readonly purges: () => number,
  ) {}

  /** Undefined while the member may be changing their account. */
  check(session: string): Promise<Check> | undefined {
    if (this.purgesSeen !== this.purges()) this.checks.clear();
    this.purgesSeen = this.purges();
    dropOld(this.checks, SHARING.check);
    dropOld(this.changing, SHARING.accountChange);
    if (this.changing.has(session)) return undefined;
    // Its age counts from the question, since Ghost may have read the member at once.
    const known = this.checks.get(session) ?? { at: performance.now(), check: this.ask(session) };
    this.checks.set(session, known);
    return known.check;
  }

  /** Call before the change is sent to Ghost. */
  willChange(session: string): void {
    dropOld(this.changing, SHARING.accountChange);
    this.changing.delete(session);
    this.changing.set(session, { at: performance.now() });
  }
}

function dropOld(byAge: Map<string, { at: number }>, lifeMs: number): void {
  for (const [key, { at }] of byAge) {
    if (performance.now() - at < lifeMs && byAge.size < MAX_SESSIONS) return;
    byAge.delete(key);
  }
}
