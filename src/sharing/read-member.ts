// A member's class, from Ghost's answer to their check.
import { createHash } from 'node:crypto';
import { z } from 'zod';

export interface Member {
  uuid: string;
  email: string;
  name: string;
  /** The ids of the tiers that the check shows, sorted. The member may hold more: see access.ts. */
  tiers: string[];
  /** A hash of their status, and of what else a theme is likely to branch on. Members share a page only if this is the same too. */
  likeness: string;
}

const LIVE = ['active', 'trialing', 'past_due', 'unpaid'];

const subscription = z.object({
  status: z.enum([...LIVE, 'canceled']),
  cancel_at_period_end: z.boolean().nullish(),
  tier: z.object({ id: z.string().regex(/^\w+$/) }).nullish(),
  price: z.object({ interval: z.string().nullish() }).nullish(),
  plan: z.object({ nickname: z.string().nullish() }).nullish(),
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
    status ?? statusOnGhost5(live),
    Boolean(name),
    subscriptions.map((each) => JSON.stringify({ ...each, plan: undefined })).sort(),
  ]);
  return {
    uuid,
    email,
    name: name ?? '',
    tiers,
    likeness: createHash('sha256').update(traits).digest('hex').slice(0, 12),
  };
}

/** Ghost 5's check has no status. Ghost itself knows a complimentary subscription by its plan's name. */
function statusOnGhost5(live: z.infer<typeof subscription>[]): string {
  if (live.length === 0) return 'free';
  return live.some(({ plan }) => plan?.nickname?.toLowerCase() === 'complimentary') ? 'comped' : 'paid';
}
