// A member's class, from Ghost's answer to their check.
import { createHash } from 'node:crypto';
import { z } from 'zod';

export interface Member {
  uuid: string;
  email: string;
  name: string;
  /** The ids of the tiers that they may read, sorted. With being signed in, that is all that access depends on. */
  tiers: string[];
  /** A hash of what else a theme is likely to branch on. Members share a page only if this is the same too. */
  likeness: string;
}

const LIVE = ['active', 'trialing', 'past_due', 'unpaid'];

const subscription = z.object({
  status: z.enum([...LIVE, 'canceled']),
  cancel_at_period_end: z.boolean().nullish(),
  tier: z.object({ id: z.string().regex(/^\w+$/) }).nullish(),
  price: z.object({ interval: z.string().nullish() }).nullish(),
});
const shape = z.object({
  uuid: z.string(),
  email: z.string(),
  name: z.string().nullish(),
  paid: z.boolean(),
  status: z.enum(['free', 'paid', 'comped', 'gift']).optional(),
  subscriptions: z.array(subscription),
});

/** Undefined unless all of it is understood. */
export function readMember(body: Buffer): Member | undefined {
  let answer;
  try {
    answer = shape.parse(JSON.parse(body.toString()));
  } catch {
    return undefined;
  }
  const { uuid, email, name, paid, status, subscriptions } = answer;
  const live = subscriptions.filter((each) => LIVE.includes(each.status));
  const tiers = [...new Set(live.flatMap(({ tier }) => tier?.id ?? []))].sort();
  if (live.some(({ tier }) => !tier) || paid !== tiers.length > 0) return undefined;
  const traits = JSON.stringify([
    status,
    Boolean(name),
    subscriptions.map((each) => JSON.stringify(each)).sort(),
  ]);
  return {
    uuid,
    email,
    name: name ?? '',
    tiers,
    likeness: createHash('sha256').update(traits).digest('hex').slice(0, 12),
  };
}
