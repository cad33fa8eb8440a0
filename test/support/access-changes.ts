// The ways in which Ghost lets a member's access change, each through Ghost's own code, and what each must leave.
import { request, until } from './net';

/** A way is `{ name, run }`. `run` is given the site, as `{ ghost, stripe }`, and the member. */
const way = (name, run) => ({ name, run });

const editMember = (ghost, { id }, fields) => ghost.api('PUT', `members/${id}/`, { members: [fields] });
const readMember = async (ghost, { id }) => (await ghost.api('GET', `members/${id}/`)).members[0];

function importRow(ghost, { email, name }, columns) {
  const row = { email, name, ...columns };
  const csv = `${Object.keys(row).join()}\n${Object.values(row).join()}\n`;
  return ghost.upload('members/upload/', 'membersfile', 'members.csv', 'text/csv', csv);
}

/**
 * What Portal asks for a member. It goes straight to Ghost: through Varnish it would take that member's pages
 * out of the cache for a minute, and their new class would not be tried.
 */
async function portal(ghost, { cookie }, method, path, fields = undefined) {
  const headers = { ...ghost.headers, cookie, origin: ghost.site.origin };
  const identity = (await request(ghost.port, '/members/api/session/', { headers })).text;
  const { status, text } = await request(ghost.port, `/members/api/${path}`, {
    method,
    headers: { ...headers, 'content-type': 'application/json' },
    body: JSON.stringify(fields ? { identity, ...fields } : {}),
  });
  if (status >= 300) throw new Error(`${method} ${path}: ${status} ${text}`);
  return text ? JSON.parse(text) : undefined;
}

async function checkOut({ ghost, stripe }, member, fields) {
  const { url } = await portal(ghost, member, 'POST', 'create-stripe-checkout-session/', fields);
  return stripe.pay(url);
}

const staffGive = (...tiers) =>
  way(`staff set the tiers to [${tiers.map(({ name }) => name)}]`, ({ ghost }, member) =>
    editMember(ghost, member, { tiers: tiers.map(({ id }) => ({ id })) }),
  );
const staffTakeTiersAway = staffGive();

const staffSetComped = way('staff set comped', async ({ ghost, stripe }, member) => {
  await editMember(ghost, member, { comped: true });
  await stripe.report(member);
});

/** Stripe's event is not sent, so that a journey can have the state before it. */
const staffAddSubscription = (tier) =>
  way(`staff add a subscription to ${tier.name}`, ({ ghost, stripe }, { id }) =>
    ghost.api('POST', `members/${id}/subscriptions/`, { stripe_price_id: stripe.priceOf(tier) }),
  );

const staffCancelAtOnce = way('staff cancel at once', async ({ ghost, stripe }, member) => {
  await ghost.api('PUT', `members/${member.id}/subscriptions/${stripe.subscriptionOf(member).id}/`, {
    status: 'canceled',
    cancel_at_period_end: false,
  });
  await stripe.report(member);
});

const staffSignOut = way('staff sign the member out', ({ ghost }, { id }) =>
  ghost.api('DELETE', `members/${id}/sessions/`),
);
const staffDelete = way('staff delete the member', ({ ghost }, { id }) =>
  ghost.api('DELETE', `members/${id}/`),
);
const staffDeleteInBulk = way('staff delete in bulk', ({ ghost }, { id }) =>
  ghost.api('DELETE', `members/?filter=id:'${id}'`),
);

const importComplimentary = (tier) =>
  way(`an import gives ${tier.name}`, ({ ghost }, member) =>
    importRow(ghost, member, { complimentary_plan: true, import_tier: tier.name }),
  );

const importCustomer = (tier) =>
  way(`an import links a customer who pays for ${tier.name}`, async ({ ghost, stripe }, member) => {
    const customer = stripe.addCustomer(member.email);
    stripe.addSubscription(customer.id, stripe.priceOf(tier));
    await importRow(ghost, member, { stripe_customer_id: customer.id });
    // Ghost runs an import with this column after it has answered.
    await until(async () => (await readMember(ghost, member)).status === 'paid', 'the import');
  });

export const subscribe = (tier) =>
  way(`the member subscribes to ${tier.name}`, (site, member) =>
    checkOut(site, member, { tierId: tier.id, cadence: 'month' }),
  );

const startTrial = (tier) =>
  way(`the member starts a trial of ${tier.name}`, (site, member) =>
    checkOut(site, member, { offerId: tier.trialOffer.id }),
  );

const editSubscription = (name, fields) =>
  way(name, async ({ ghost, stripe }, member) => {
    await portal(ghost, member, 'PUT', `subscriptions/${stripe.subscriptionOf(member).id}/`, fields);
    await stripe.report(member);
  });
const changeTier = (tier) =>
  editSubscription(`the member changes to ${tier.name}`, { tierId: tier.id, cadence: 'month' });
const cancelAtPeriodEnd = editSubscription("the member cancels at the period's end", {
  cancel_at_period_end: true,
});

const stripeReports = (status) =>
  way(`Stripe reports the subscription as ${status}`, ({ stripe }, member) =>
    stripe.report(member, { status, ...(status === 'canceled' && { canceled_at: Date.now() / 1000 }) }),
  );

const redeemGift = (tier) =>
  way(`the member redeems a gift of ${tier.name}`, async (site, member) => {
    const gift = {
      type: 'gift',
      tierId: tier.id,
      cadence: 'year',
      customerEmail: `friend-of-${member.email}`,
    };
    member.gift = await checkOut(site, { cookie: '' }, gift);
    const token = new URL(member.gift.success_url).searchParams.get('gift_token');
    await portal(site.ghost, member, 'POST', `gifts/${token}/redeem/`);
  });

const refundGift = way('the gift is refunded', ({ stripe }, { gift }) =>
  stripe.send('charge.refunded', { id: 'ch_gift', payment_intent: gift.payment_intent, refunded: true }),
);

/** A member's access: their status, the tiers whose posts Ghost opens, and their live subscriptions. */
const access = (status, tiers = [], subscriptions = []) => ({
  status,
  tiers: tiers.map(({ name }) => name).sort(),
  subscriptions,
});
const SIGNED_OUT = access('signed out');

/**
 * A journey is one new member's changes, each with the access that it leaves. The member starts free, or
 * with the tiers in `addedWith`. `a` and `b` are two tiers.
 */
export const journeysWithoutStripe = (a, b) => [
  {
    // With no Stripe, a change of tiers leaves the status as it was.
    changes: [
      [staffGive(a), access('free', [a])],
      [staffGive(b), access('free', [b])],
      [staffTakeTiersAway, access('free')],
      [staffSignOut, SIGNED_OUT],
    ],
  },
  {
    changes: [
      [importComplimentary(a), access('free', [a])],
      [staffGive(a, b), access('free', [a, b])],
      [importComplimentary(b), access('free', [b])],
      [staffDelete, SIGNED_OUT],
    ],
  },
  {
    addedWith: [a],
    changes: [
      [staffGive(b), access('comped', [b])],
      [staffTakeTiersAway, access('comped')],
      [importComplimentary(a), access('comped', [a])],
      [staffDeleteInBulk, SIGNED_OUT],
    ],
  },
];

export const journeysWithStripe = (a, b, { ghost, cheapestTier }) => [
  {
    changes: [
      [subscribe(a), access('paid', [a], ['active'])],
      [changeTier(b), access('paid', [b], ['active'])],
      [cancelAtPeriodEnd, access('paid', [b], ['ending'])],
      [stripeReports('canceled'), access('free')],
    ],
  },
  {
    changes: [
      [startTrial(a), access('paid', [a], ['trialing'])],
      [stripeReports('active'), access('paid', [a], ['active'])],
      [stripeReports('past_due'), access('paid', [a], ['past_due'])],
      [staffCancelAtOnce, access('free')],
    ],
  },
  {
    changes: [
      [staffGive(a), access('comped', [a])],
      // The complimentary tier stays beside the paid one.
      [staffAddSubscription(b), access('paid', [a, b], ['active'])],
      [stripeReports('canceled'), access('comped', [a])],
      [staffTakeTiersAway, access('free')],
    ],
  },
  {
    changes: [
      [importCustomer(a), access('paid', [a], ['active'])],
      [staffAddSubscription(b), access('paid', [a, b], ['active', 'active'])],
      [staffCancelAtOnce, access('paid', [a], ['active'])],
      [staffDelete, SIGNED_OUT],
    ],
  },
  {
    changes: [
      [importComplimentary(a), access('comped', [a])],
      [staffTakeTiersAway, access('free')],
      // A subscription of no cost to the cheapest tier.
      [staffSetComped, access('comped', [cheapestTier], ['active'])],
      [staffCancelAtOnce, access('free')],
    ],
  },
  ...(ghost.major >= 6 ? [giftJourney(a, b)] : []),
];

const giftJourney = (a, b) => ({
  changes: [
    [redeemGift(a), access('gift', [a])],
    [refundGift, access('free')],
    [redeemGift(b), access('gift', [b])],
    [subscribe(a), access('paid', [a], ['active'])],
  ],
});

/** The member's status and live subscriptions at Stripe, as the Admin API shows them. */
export async function billingOf(ghost, member) {
  const { status, subscriptions } = await readMember(ghost, member);
  return {
    status,
    subscriptions: subscriptions
      .filter((each) => each.id && each.status !== 'canceled')
      .map((each) => (each.cancel_at_period_end ? 'ending' : each.status)),
  };
}
