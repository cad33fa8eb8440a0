import { LRUCache } from 'lru-cache';
import { SHARING } from '../timing.js';
import type { Check } from './origin.js';
import { RecentAnswers } from './recent-answers.js';

const MAX_CHANGING = 10_000;

/** Each session's last member check. */
export class Sessions {
  private readonly checks: RecentAnswers<Check>;
  private readonly changing = new LRUCache<string, true>({ max: MAX_CHANGING, ttl: SHARING.accountChange });

  constructor(
    private readonly ask: (session: string) => Promise<Check>,
    countPurges: () => number,
  ) {
    this.checks = new RecentAnswers(countPurges);
  }

  /** Undefined while the member may be changing their account. */
  check(session: string): Promise<Check> | undefined {
    if (this.changing.has(session)) return undefined;
    return this.checks.get(session, () => this.ask(session));
  }

  /** Call this before the member's change is sent to Ghost. */
  willChange(session: string): void {
    this.changing.set(session, true);
  }
}
