import { SHARING } from '../timing.js';
import { expiringCache } from './expiring-cache.js';
import type { MemberCheck } from './origin.js';
import { RecentAnswers } from './recent-answers.js';

/** Each session's last member check. */
export class Sessions {
  private readonly checks: RecentAnswers<MemberCheck>;
  private readonly changing = expiringCache<true>(SHARING.accountChange);

  constructor(
    private readonly ask: (session: string) => Promise<MemberCheck>,
    countPurges: () => number,
  ) {
    this.checks = new RecentAnswers(countPurges);
  }

  /** Undefined while the member may be changing their account. */
  check(session: string): Promise<MemberCheck> | undefined {
    if (this.changing.has(session)) return undefined;
    return this.checks.get(session, () => this.ask(session));
  }

  /** Call this before the member's change is sent to Ghost. */
  willChange(session: string): void {
    this.changing.set(session, true);
  }
}
