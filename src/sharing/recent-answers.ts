import { SHARING } from '../timing.js';
import { expiringCache } from './expiring-cache.js';

/**
 * Ghost's answers about members, each kept for a few seconds so that one page view asks only once.
 * An answer's age counts from the question, since Ghost may have read the member at once.
 */
export class RecentAnswers<Answer> {
  private readonly answers = expiringCache<Promise<Answer>>(SHARING.check);
  private purgesSeen = 0;

  /** A purge drops every answer, so that a member's old access is never applied to a new page. */
  constructor(private readonly countPurges: () => number) {}

  get(key: string, ask: () => Promise<Answer>): Promise<Answer> {
    const purges = this.countPurges();
    if (purges !== this.purgesSeen) this.answers.clear();
    this.purgesSeen = purges;

    const known = this.answers.get(key);
    if (known) return known;
    const answer = ask();
    this.answers.set(key, answer);
    return answer;
  }
}
