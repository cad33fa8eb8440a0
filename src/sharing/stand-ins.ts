import { createHash, randomBytes } from 'node:crypto';
import type { AdminClient } from '../ghost/admin-client.js';
import { DOMAIN, addStandIn, removeMember, removeStandIns } from '../ghost/stand-ins.js';
import type { Outbox } from '../state/outbox.js';
import { sessionIn, type Origin } from './origin.js';
import type { Member } from './read-member.js';
import { STAND_INS, classesOf, type StandIn } from './stand-in.js';

const MAX_STAND_INS = 10;
const MAX_LIKENESSES = 20;
const RETRY_MS = 60_000;

/** Whether a page shows anything of it. Its avatar's address is a hash of its own. */
export function shows(text: string, { id, uuid, word, session }: StandIn): boolean {
  const avatar = createHash('md5')
    .update(word + DOMAIN)
    .digest('hex');
  const marks = [id, uuid, word, avatar, ...session.split('; ').map((pair) => pair.split('=')[1] ?? pair)];
  const lower = text.toLowerCase();
  return marks.some((mark) => lower.includes(mark.toLowerCase()));
}

/** One for free members, and one for each tier that has readers. */
export class StandIns {
  all: StandIn[];
  /** Why the last one could not be made. */
  problem?: string;
  private readonly triedAt = new Map<string, number>();
  private work: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly admin: AdminClient,
    private readonly origin: Origin,
    private readonly outbox: Outbox,
  ) {
    this.all = outbox.fact<StandIn[]>(STAND_INS) ?? [];
  }

  /** The member's class, if it has a stand-in. If not, one is made for the next reader. */
  classOf({ tiers, likeness }: Member): string | undefined {
    // Ghost lets no key make a member with several tiers.
    if (tiers.length > 1) return undefined;
    const standIn = this.withTiers(tiers);
    if (!standIn) return void this.makeSoon(tiers);
    if (!standIn.likenesses.includes(likeness)) {
      if (standIn.likenesses.length >= MAX_LIKENESSES) return undefined;
      standIn.likenesses.push(likeness);
      this.save();
    }
    return `${standIn.secret}.${likeness}`;
  }

  /** Asks Ghost anew, since one who has just changed class says nothing of a page that differs. */
  async isStillIn(name: string, session: string): Promise<boolean> {
    const { member } = await this.origin.check(session);
    return member !== undefined && this.classOf(member) === name;
  }

  of(name: string): StandIn | undefined {
    return this.all.find((each) => classesOf(each).includes(name));
  }

  /** False if somebody has deleted or changed it. It is then replaced, and with it its secret. */
  async isIntact(standIn: StandIn): Promise<boolean> {
    const { answer, member } = await this.origin.check(standIn.session);
    if (answer.status > 204) throw new Error(`Ghost answered ${answer.status}.`);
    if (isAsMade(standIn, member)) return true;
    if (!this.all.includes(standIn)) return false;
    this.all = this.all.filter((each) => each !== standIn);
    this.save();
    this.triedAt.delete(standIn.tiers.join());
    this.inTurn(() => removeMember(this.admin, standIn.id));
    this.makeSoon(standIn.tiers);
    return false;
  }

  private withTiers(tiers: string[]): StandIn | undefined {
    return this.all.find((each) => each.tiers.join() === tiers.join());
  }

  private makeSoon(tiers: string[]): void {
    if (performance.now() - (this.triedAt.get(tiers.join()) ?? -Infinity) < RETRY_MS) return;
    this.triedAt.set(tiers.join(), performance.now());
    this.inTurn(() => this.make(tiers));
  }

  private inTurn(work: () => Promise<void>): void {
    this.work = this.work.then(work).catch(({ message }: Error) => (this.problem = message));
  }

  private async make(tiers: string[]): Promise<void> {
    if (this.withTiers(tiers)) return;
    if (this.all.length >= MAX_STAND_INS)
      throw new Error(`There are ${MAX_STAND_INS} already, which is the most.`);
    // The fact is there before the member, so that turning sharing off finds it. One left by a crash goes now.
    this.save();
    await removeStandIns(
      this.admin,
      this.all.map(({ id }) => id),
    );
    const word = `z${randomBytes(10).toString('hex')}`;
    const { id, uuid, signInUrl } = await addStandIn(this.admin, word, tiers);
    const { pathname, search } = new URL(signInUrl);
    // With no address, Ghost asks nobody where it is.
    const { headers } = await this.origin.read(
      this.origin.at(pathname + search, { 'x-forwarded-for': 'unknown' }),
      undefined,
    );
    const session = sessionIn((headers['set-cookie'] ?? []).toString().replace(/,(?=ghost-)/g, '; '));
    const standIn = {
      id,
      uuid,
      word,
      tiers,
      session,
      secret: randomBytes(16).toString('hex'),
      likenesses: [],
    };
    if (!isAsMade(standIn, (await this.origin.check(session)).member)) {
      await removeMember(this.admin, id);
      throw new Error('Ghost did not sign it in with the tiers that it was given.');
    }
    [this.all, this.problem] = [[...this.all, standIn], undefined];
    this.save();
  }

  private save(): void {
    this.outbox.setFact(STAND_INS, this.all);
  }
}

const isAsMade = ({ uuid, word, tiers }: StandIn, member: Member | undefined): boolean =>
  member?.uuid === uuid &&
  member.name === word &&
  member.email === word + DOMAIN &&
  member.tiers.join() === tiers.join();
