import { randomBytes } from 'node:crypto';
import type { AdminClient } from '../ghost/admin-client.js';
import { readMemberRecord } from '../ghost/member-records.js';
import {
  STAND_IN_DOMAIN,
  addStandIn,
  readSignInUrl,
  removeMember,
  removeStandIns,
} from '../ghost/stand-ins.js';
import type { Outbox } from '../state/outbox.js';
import { sessionIn, type Origin } from './origin.js';
import type { Member } from './read-member.js';
import { STAND_INS, classesOf, type StandIn } from './stand-in.js';

const MAX_STAND_INS = 10;
const MAX_LIKENESSES = 20;
const RETRY_MS = 60_000;
/** Ghost tells staff and every integration of each new member. So one tier gets only so many stand-ins a day. */
const MAX_MADE_A_DAY = 3;
const DAY_MS = 86_400_000;

/** What somebody has done to a stand-in. */
type Damage = 'signed-out' | 'renamed' | 'other-tiers';

const DAMAGE_WORDS: Record<Damage, string> = {
  'signed-out': 'deleted, or could not sign in',
  renamed: 'given another name or address',
  'other-tiers': 'given other tiers',
};

/** The attempts to have a stand-in for one tier, or for free members. */
interface Attempts {
  retryAt: number;
  /** When each of its stand-ins was added to Ghost. */
  madeAt: number[];
  lastDamage: Damage;
  /** Why it has no stand-in. */
  problem?: string;
}

/** Makes, keeps and replaces the stand-ins: one for free members, and one for each tier that has readers. */
export class StandIns {
  all: StandIn[];
  private readonly attempts = new Map<string, Attempts>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly admin: AdminClient,
    private readonly origin: Origin,
    private readonly outbox: Pick<Outbox, 'fact' | 'setFact'>,
  ) {
    this.all = outbox.fact<StandIn[]>(STAND_INS) ?? [];
  }

  /** Why a stand-in that is needed could not be made. */
  get problem(): string | undefined {
    return [...this.attempts.values()].find(({ problem }) => problem)?.problem;
  }

  /** The member's class, if it has a stand-in. If not, one is made for the next reader. */
  classOf({ tiers, likeness }: Member): string | undefined {
    // Ghost lets no key make a member with several tiers.
    if (tiers.length > 1) return undefined;
    const standIn = this.withTiers(tiers);
    if (!standIn) {
      this.makeSoon(tiers);
      return undefined;
    }
    if (!standIn.likenesses.includes(likeness)) {
      if (standIn.likenesses.length >= MAX_LIKENESSES) return undefined;
      standIn.likenesses.push(likeness);
      this.save();
    }
    return `${standIn.secret}.${likeness}`;
  }

  of(className: string): StandIn | undefined {
    return this.all.find((each) => classesOf(each).includes(className));
  }

  /**
   * False if somebody has deleted or changed the stand-in. It is then replaced, and with it its secret,
   * so that no page that it has rendered is served again.
   *
   * @throws if Ghost does not say.
   */
  async isIntact(standIn: StandIn): Promise<boolean> {
    const damage = await this.findDamage(standIn);
    if (!this.all.includes(standIn)) return false;
    if (!damage) return true;
    this.all = this.all.filter((each) => each !== standIn);
    this.save();
    this.discard(standIn, damage);
    return false;
  }

  private async findDamage({ uuid, word, tiers, session }: StandIn): Promise<Damage | undefined> {
    const [{ answer, member }, record] = await Promise.all([
      this.origin.checkMember(session),
      readMemberRecord(this.admin, uuid),
    ]);
    if (answer.status > 204) throw new Error(`Ghost answered ${answer.status}.`);
    if (!record || answer.status === 204) return 'signed-out';
    // The check vouches for its status, which is free just if it has no tier. The record has all its tiers.
    if (member?.tiers.join() !== tiers.join() || record.tiers.join() !== tiers.join()) return 'other-tiers';
    if (member.uuid !== uuid || member.name !== word || member.email !== word + STAND_IN_DOMAIN) {
      return 'renamed';
    }
    return undefined;
  }

  private discard({ id, tiers }: StandIn, damage: Damage): void {
    const attempts = this.attemptsFor(tiers);
    attempts.lastDamage = damage;
    attempts.retryAt = 0;
    this.enqueue(attempts, () => removeMember(this.admin, id));
    this.makeSoon(tiers);
  }

  private withTiers(tiers: string[]): StandIn | undefined {
    return this.all.find((each) => each.tiers.join() === tiers.join());
  }

  private attemptsFor(tiers: string[]): Attempts {
    const attempts = this.attempts.get(tiers.join()) ?? { retryAt: 0, madeAt: [], lastDamage: 'signed-out' };
    this.attempts.set(tiers.join(), attempts);
    return attempts;
  }

  private makeSoon(tiers: string[]): void {
    const attempts = this.attemptsFor(tiers);
    if (performance.now() < attempts.retryAt) return;
    attempts.retryAt = performance.now() + RETRY_MS;
    this.enqueue(attempts, () => this.make(tiers, attempts));
  }

  /** One at a time, since making a stand-in first deletes every one that is not in `all`. */
  private enqueue(attempts: Attempts, work: () => Promise<void>): void {
    this.queue = this.queue.then(work).catch(({ message }: Error) => {
      attempts.problem = message;
    });
  }

  private async make(tiers: string[], attempts: Attempts): Promise<void> {
    if (this.withTiers(tiers)) return;
    this.requireRoom(attempts);
    // The fact is there before the member, so that turning sharing off finds it. One left by a crash goes now.
    this.save();
    const keptIds = this.all.map(({ id }) => id);
    await removeStandIns(this.admin, keptIds);

    const word = `z${randomBytes(10).toString('hex')}`;
    const { id, uuid } = await addStandIn(this.admin, word, tiers);
    attempts.madeAt.push(performance.now());
    const session = await this.signIn(id);
    const secret = randomBytes(16).toString('hex');
    const standIn = { id, uuid, word, tiers, session, secret, likenesses: [] };
    const damage = await this.findDamage(standIn);
    if (damage) {
      this.discard(standIn, damage);
      return;
    }
    this.all = [...this.all, standIn];
    attempts.problem = undefined;
    this.save();
  }

  private requireRoom(attempts: Attempts): void {
    if (this.all.length >= MAX_STAND_INS) {
      throw new Error(`There are ${MAX_STAND_INS} already, which is the most.`);
    }
    const madeToday = attempts.madeAt.filter((time) => performance.now() - time < DAY_MS);
    if (madeToday.length >= MAX_MADE_A_DAY) throw new Error(whyPaused(attempts.lastDamage));
  }

  /** Gives the cookies of its session. */
  private async signIn(id: string): Promise<string> {
    const { pathname, search } = await readSignInUrl(this.admin, id);
    // With no address, Ghost asks nobody where the member is.
    const request = this.origin.requestFor(pathname + search, { 'x-forwarded-for': 'unknown' });
    const { headers } = await this.origin.read(request, undefined);
    return sessionIn([headers['set-cookie'] ?? []].flat().join('; '));
  }

  private save(): void {
    this.outbox.setFact(STAND_INS, this.all);
  }
}

function whyPaused(lastDamage: Damage): string {
  return (
    `${MAX_MADE_A_DAY} were made within a day and none could be kept, so sharing pauses for those members. ` +
    `The last was ${DAMAGE_WORDS[lastDamage]}. If an integration acts on each new member, ` +
    'have it leave alone those with the label "ghost-sidecar stand-in". Then restart the sidecar.'
  );
}
