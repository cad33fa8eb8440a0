// Reads from Ghost's answer to a member check what decides the member's class.
import { createHash } from 'node:crypto';
import { z } from 'zod';

export interface Member {
  uuid: string;
  email: string;
  name: string;
  /** The ids of the tiers that the check shows, sorted. The member may hold more: see access.ts. */
  tiers: string[];
  /** A hash of their status, and of what else a theme is likely to branch on. A class is a tier and a likeness. */
  likeness: string;
}

/** The states in which a subscription gives access to its tier. */
const LIVE_STATES = ['active', 'trialing', 'past_due', 'unpaid'];
const LIKENESS_LENGTH = 12;

const subscriptionShape = z.object({
  status: z.enum([...LIVE_STATES, 'canceled']),
  cancel_at_period_end: z.boolean().nullish(),
  tier: z.object({ id: z.string().regex(/^\w+$/) }).nullish(),
  price: z.object({ interval: z.string().nullish() }).nullish(),
  plan: z.object({ nickname: z.string().nullish() }).nullish(),
});
const answerShape = z.object({
  uuid: z.string(),
  email: z.string(),
  name: z.string().nullish(),
  paid: z.boolean(),
  status: z.enum(['free', 'paid', 'comped', 'gift']).optional(),
  subscriptions: z.array(subscriptionShape),
});

type Subscription = z.infer<typeof subscriptionShape>;
type Answer = z.infer<typeof answerShape>;

/** Undefined unless the whole answer is understood, since a guess could open a paid post to the wrong member. */
export function readMember(body: Buffer): Member | undefined {
  const answer = parseAnswer(body);
  if (!answer) return undefined;

  const live = answer.subscriptions.filter(({ status }) => LIVE_STATES.includes(status));
  const tiers = new Set<string>();
  for (const { tier } of live) {
    if (!tier) return undefined;
    tiers.add(tier.id);
  }
  const hasTier = tiers.size > 0;
  if (answer.paid !== hasTier) return undefined;

  return {
    uuid: answer.uuid,
    email: answer.email,
    name: answer.name ?? '',
    tiers: [...tiers].sort(),
    likeness: likenessOf(answer, answer.status ?? statusOnGhost5(live)),
  };
}

function parseAnswer(body: Buffer): Answer | undefined {
  try {
    return answerShape.parse(JSON.parse(body.toString()));
  } catch {
    return undefined;
  }
}

/** Likenesses are stored with the stand-ins, so a change to this hash leaves the stored ones unused. */
function likenessOf({ name, subscriptions }: Answer, status: string): string {
  const hasName = Boolean(name);
  // A plan's name serves only to tell the status. With it, each price of a tier would be a class of its own.
  const terms = subscriptions.map((subscription) => JSON.stringify({ ...subscription, plan: undefined }));
  const traits = JSON.stringify([status, hasName, terms.sort()]);
  return createHash('sha256').update(traits).digest('hex').slice(0, LIKENESS_LENGTH);
}

/** Ghost 5's check has no status. Ghost itself knows a complimentary subscription by its plan's name. */
function statusOnGhost5(live: Subscription[]): string {
  if (live.length === 0) return 'free';
  return live.some(({ plan }) => plan?.nickname?.toLowerCase() === 'complimentary') ? 'comped' : 'paid';
}
