// What a member may read. Ghost's content-gating.js, in Ghost 5 and 6, reads these things:
//
//   whether anyone is signed in    the member check says
//   the member's status            the member check says, and it is part of the class
//   the member's tiers             the Admin API says, since the member check leaves some out
//   the post's visibility, its tiers and its gated blocks
//                                  a change to them is an edit of the post, and purges it
//   the slugs of the tiers         posts and members refer to a tier by id, so a new slug changes no access
import type { AdminClient } from '../ghost/admin-client.js';
import { listWithFurtherTiers, readMemberRecord } from '../ghost/member-records.js';
import type { Member } from './read-member.js';
import { RecentAnswers } from './recent-answers.js';

/** A longer list would cost Ghost more than asking about each reader does. */
const MAX_LISTED = 25;

/**
 * Finds the members who hold a tier that their member check does not show. Ghost 6's check leaves out a tier
 * with no subscription, unless the member's status is complimentary or gift. Ghost opens its posts all the same.
 */
export class Access {
  /** Why the Admin API last gave no answer, until it gives one. */
  problem?: string;
  private readonly lists: RecentAnswers<string[]>;
  private readonly confirmations: RecentAnswers<boolean>;

  constructor(
    private readonly admin: AdminClient,
    countPurges: () => number,
  ) {
    this.lists = new RecentAnswers(countPurges);
    this.confirmations = new RecentAnswers(countPurges);
  }

  /** Whether the member held just the tiers of their check a few seconds ago. False if Ghost does not say. */
  async isKnown(member: Member): Promise<boolean> {
    try {
      const isKnown = await this.confirmCheaply(member);
      this.problem = undefined;
      return isKnown;
    } catch (error) {
      this.problem = (error as Error).message;
      return false;
    }
  }

  /** Whether the member holds just the tiers of their check right now. It throws if Ghost does not say. */
  async confirm({ uuid, tiers }: Member): Promise<boolean> {
    const record = await readMemberRecord(this.admin, uuid);
    return record?.tiers.join() === tiers.join();
  }

  /** On most sites few members hold a hidden tier, so one list of them answers for all readers of a tier. */
  private async confirmCheaply(member: Member): Promise<boolean> {
    const [tier] = member.tiers;
    const listed = await this.lists.get(tier ?? 'free', () =>
      listWithFurtherTiers(this.admin, tier, MAX_LISTED),
    );
    if (listed.includes(member.uuid)) return false;
    if (listed.length < MAX_LISTED) return true;
    return this.confirmations.get(`${member.uuid} ${member.tiers.join()}`, () => this.confirm(member));
  }
}
