import type { Facts } from '../../state/facts.js';
import { canonicalAddress } from '../members/address.js';

const PREFIX = 'invite ';

/**
 * `sending` is written before the request that mails, so it is what a crash leaves behind.
 * `unanswered` means that the request ended with no clear answer, so the mail may or may not have left.
 */
export type MailState = 'sending' | 'sent' | 'failed' | 'unanswered';

/** What became of each invitation's mail, until its row is ticked. It takes addresses in their canonical spelling. */
export class MailLedger {
  constructor(private readonly facts: Facts) {}

  get(email: string): MailState | undefined {
    const [underOtherSpelling] = this.otherSpellings(email).map(([, state]) => state);
    return this.facts.get<MailState>(PREFIX + email) ?? underOtherSpelling;
  }

  set(email: string, state: MailState | undefined): void {
    this.facts.set(PREFIX + email, state);
    for (const [spelling] of this.otherSpellings(email)) this.facts.set(PREFIX + spelling, undefined);
  }

  /** Earlier releases kept a domain as the table spelt it. */
  private otherSpellings(email: string): [string, MailState][] {
    return this.facts
      .under<MailState>(PREFIX)
      .filter(([spelling]) => spelling !== email && canonicalAddress(spelling) === email);
  }
}
