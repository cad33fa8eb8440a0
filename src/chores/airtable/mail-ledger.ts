import type { Facts } from '../../state/facts.js';

/**
 * `sending` is written before the request that mails, so it is what a crash leaves behind.
 * `unanswered` is a request that Ghost was seen not to answer.
 */
export type MailState = 'sending' | 'sent' | 'failed' | 'unanswered';

/** What became of each invitation's mail, until its row is ticked. */
export class MailLedger {
  constructor(private readonly facts: Facts) {}

  get(email: string): MailState | undefined {
    return this.facts.get<MailState>(`invite ${email}`);
  }

  set(email: string, state: MailState | undefined): void {
    this.facts.set(`invite ${email}`, state);
  }
}
