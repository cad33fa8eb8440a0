// Readers of every class, while members, posts and the theme change. Each answer is held to Ghost's own.
// The site runs STEPS steps with no Stripe, and as many with it. In a step, each member who is on a journey
// makes its next change. SEED picks their order and tiers, the changes to posts, and the reads in between.
import { join } from 'node:path';
import fc from 'fast-check';
import { billingOf, journeysWithStripe, journeysWithoutStripe, subscribe } from '../support/access-changes';
import { ROOT, cleanup } from '../support/cleanup';
import { startStripe } from '../support/fake-stripe';
import { addMember, addTier } from '../support/members';
import { range, sleep, until } from '../support/net';
import { Judge, MEMBER_DELAY_MS, VISITOR_DELAY_MS } from '../support/reader-judge';
import { startSmtp } from '../support/smtp';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

const SEED = Number(process.env.SEED ?? 1);
/** No journey has more than four changes, so by default every change is made. */
const STEPS = Number(process.env.STEPS ?? 4);

/** Only the first of these posts changes, so that the others tell what Ghost opens to a member. */
const CHANGING = '/story-1/';
const FOR_MEMBERS = '/story-2/';
const FOR_PAYING = '/story-3/';
const FOR_TIER = { Gold: '/story-4/', Silver: '/story-5/' };
const WITH_BLOCKS = '/story-6/';
const POSTS = [CHANGING, FOR_MEMBERS, FOR_PAYING, ...Object.values(FOR_TIER), WITH_BLOCKS];
const PATHS = ['/', ...POSTS, '/members/api/announcement/', '/members/api/member/'];
const GATED_TEXT = 'The end.';

const gated = (segment, text) =>
  `<!--kg-gated-block:begin nonMember:false memberSegment:"${segment}" --><p>${text}</p><!--kg-gated-block:end-->`;
const BLOCKS = JSON.stringify({
  root: {
    children: [
      {
        type: 'html',
        version: 1,
        html: gated('status:free', 'For the free.') + gated('status:-free', 'For those who pay.'),
      },
    ],
    type: 'root',
    version: 1,
  },
});

const editPost = (ghost, path, fields) => ghost.edit('posts', path.slice(1, -1), fields);

function seededChoices(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 10_000 });
  let next = 0;
  const number = () => numbers[next++ % numbers.length];
  return {
    pick: (items) => items[number() % items.length],
    shuffle: (items) =>
      items
        .map((item) => ({ item, rank: number() }))
        .sort((one, other) => one.rank - other.rank)
        .map(({ item }) => item),
  };
}

async function addGatedContent(ghost) {
  const tiers = [];
  for (const [name, path] of Object.entries(FOR_TIER)) {
    const tier = await addTier(ghost, name);
    await editPost(ghost, path, { visibility: 'tiers', tiers: [{ id: tier.id }] });
    tiers.push(tier);
  }
  await editPost(ghost, FOR_MEMBERS, { visibility: 'members' });
  await editPost(ghost, FOR_PAYING, { visibility: 'paid' });
  await editPost(ghost, WITH_BLOCKS, { lexical: BLOCKS });
  await ghost.set({ announcement_content: '<p>Thank you</p>', announcement_visibility: '["paid_members"]' });
  return tiers;
}

async function startSite(major) {
  const stripe = await startStripe(major);
  let tiers;
  const stack = await startStack(major, {
    ...asSetUp(major),
    posts: POSTS.length,
    links: true,
    env: { SHARE_MEMBER_PAGES: 'true' },
    ghostOptions: {
      themes: [join(ROOT, 'test/fixtures/themes/greeting')],
      smtpPort: (await startSmtp()).port,
      // Ghost allows one address 100 checkouts an hour, which a long run exceeds.
      env: { ...stripe.settings, spam__checkout_session_global__freeRetries: '100000' },
    },
    prepare: async (ghost) => (tiers = await addGatedContent(ghost)),
  });
  return {
    stack,
    stripe,
    tiers,
    // Of two at one price, Ghost takes the older.
    cheapestTier: tiers[0],
    ghost: stack.ghost,
    judge: new Judge(stack, PATHS),
    choices: seededChoices(SEED),
    // The number of reads while waiting depends on the machine, so those have their own choices.
    idleChoices: seededChoices(SEED + 1),
    /** Readers who never change. They fill the cache with the pages that a wrongly classed member would get. */
    regulars: [],
    membersAdded: 0,
    visibility: 'public',
  };
}

const untilHit = ({ judge }, reader) =>
  until(
    async () => (await judge.read(reader, FOR_MEMBERS)).cache === 'HIT',
    `a hit for ${reader.name}`,
    60_000,
  );

async function addRegular(site, reader) {
  site.judge.add(reader);
  site.regulars.push(reader);
  await untilHit(site, reader);
}

async function connectStripe(site) {
  const { ghost, judge, stack, stripe } = site;
  await judge.changeSite(
    async () => {
      await stripe.connect(stack);
      for (const tier of site.tiers)
        tier.trialOffer = await ghost.add('offers', {
          name: `Try ${tier.name}`,
          code: `try-${tier.slug}`,
          tier: { id: tier.id },
          cadence: 'month',
          type: 'trial',
          duration: 'trial',
          amount: 7,
        });
    },
    { atOnce: ['/'] },
  );
  for (const tier of site.tiers) {
    const member = await addMember(ghost, `Pays${tier.name}`);
    await subscribe(tier).run(site, member);
    await addRegular(site, member);
  }
  await readFor(site, MEMBER_DELAY_MS);
}

/** What Ghost itself gives the member, in the form that a journey expects it. */
async function accessOf({ ghost, judge }, member) {
  const opens = async (path) => (await judge.own(member, path)).includes(GATED_TEXT);
  const tiers = [];
  for (const [name, path] of Object.entries(FOR_TIER)) if (await opens(path)) tiers.push(name);
  if (!(await opens(FOR_MEMBERS))) return { status: 'signed out', tiers, subscriptions: [] };

  const billing = await billingOf(ghost, member);
  const isPaying = billing.status !== 'free';
  expect(await opens(FOR_PAYING)).toBe(isPaying);
  expect(await judge.own(member, WITH_BLOCKS)).toContain(isPaying ? 'For those who pay.' : 'For the free.');
  return { ...billing, tiers };
}

async function readAll({ judge }, reader) {
  for (const path of PATHS) {
    const { headers, text } = await judge.read(reader, path);
    if (path === FOR_MEMBERS && text.includes(GATED_TEXT))
      expect(headers['cache-control']).toContain('private');
  }
}

/** Reads at random until that much time has passed. */
async function readFor({ judge, idleChoices }, ms) {
  const end = performance.now() + ms;
  while (performance.now() <= end) {
    await judge.read(idleChoices.pick(judge.readers), idleChoices.pick(PATHS));
    await sleep(25);
  }
}

async function changeVisibility(site) {
  const { ghost, judge, choices } = site;
  const visibility = choices.pick(
    ['public', 'members', 'paid', 'tiers'].filter((each) => each !== site.visibility),
  );
  const tiers = visibility === 'tiers' ? [{ id: choices.pick(site.tiers).id }] : undefined;
  site.visibility = visibility;
  // The title makes the post's card differ on the other pages.
  const fields = { visibility, tiers, title: `Open to ${visibility}` };
  await judge.changeSite(() => editPost(ghost, CHANGING, fields), { atOnce: ['/', CHANGING] });
  for (const reader of judge.readers) await judge.read(reader, CHANGING);
}

/** The theme greets each member by name, so that from then on no post can be shared. */
const changeTheme = ({ ghost, judge }) =>
  judge.changeSite(() => ghost.api('PUT', 'themes/greeting/activate/'), { atOnce: ['/'] });

/** A new member for each journey. */
async function startJourneys(site, journeysFor) {
  const [a, b] = site.choices.shuffle(site.tiers);
  const travellers = [];
  for (const { addedWith, changes } of journeysFor(a, b, site)) {
    const member = await addMember(site.ghost, `Reader${++site.membersAdded}`, addedWith);
    site.judge.add(member);
    travellers.push({ member, changes });
  }
  return travellers;
}

/** Whether a member with this access must share pages: a free one with no tier, or any other with one. */
const hasClass = ({ status, tiers }) => tiers.length === (status === 'free' ? 0 : 1);

async function takeStep(site, travellers, changeSite) {
  const { judge } = site;
  for (const reader of site.regulars) await readAll(site, reader);

  const sharers = [];
  for (const { member, changes } of site.choices.shuffle(travellers)) {
    const [{ name, run }, access] = changes.shift();
    await judge.changeMember(member, name, () => run(site, member));
    await readAll(site, member);
    expect({ after: name, ...(await accessOf(site, member)) }).toEqual({ after: name, ...access });
    if (hasClass(access)) sharers.push(member);
  }
  await changeSite?.(site);

  // After this, only Ghost's present answer will do for a member.
  await readFor(site, MEMBER_DELAY_MS);
  for (const { member } of travellers) await readAll(site, member);
  if (changeSite !== changeTheme) for (const member of sharers) await untilHit(site, member);
}

/** `siteChanges` has one entry for each step: the change to the site in that step, if there is one. */
async function travel(site, journeysFor, siteChanges) {
  let travellers = [];
  for (const changeSite of siteChanges) {
    if (travellers.length === 0) travellers = await startJourneys(site, journeysFor);
    await takeStep(site, travellers, changeSite);
    for (const { member, changes } of travellers) if (changes.length === 0) site.judge.remove(member);
    travellers = travellers.filter(({ changes }) => changes.length > 0);
  }
  for (const { member } of travellers) site.judge.remove(member);
}

/** A purge makes the sidecar check every member anew, so half of the steps go without one. */
const postChanges = ({ choices }) =>
  choices.shuffle(range(STEPS).map((step) => (step % 2 === 1 ? changeVisibility : undefined)));

afterEach(() => cleanup());

test.each(MAJORS)(
  'on Ghost %i, each reader gets what Ghost gives them, or gave them no longer ago than is promised',
  async (major) => {
    const site = await startSite(major);
    const { ghost, judge } = site;
    await addRegular(site, { name: 'A visitor', cookie: '' });
    await addRegular(site, await addMember(ghost, 'Free'));
    await addRegular(site, await addMember(ghost, 'Comped', [site.tiers[0]]));

    await travel(site, journeysWithoutStripe, postChanges(site));
    await connectStripe(site);
    await travel(site, journeysWithStripe, postChanges(site));
    const postReads = judge.reads.filter(({ reader, path }) => reader.cookie && POSTS.includes(path));

    await travel(site, journeysWithStripe, [changeTheme]);
    await readFor(site, VISITOR_DELAY_MS - MEMBER_DELAY_MS);
    for (const reader of site.regulars) await readAll(site, reader);

    const hits = postReads.filter(({ isHit }) => isHit);
    expect(site.stripe.unknown).toEqual([]);
    expect(Object.fromEntries(judge.faults)).toEqual({});
    expect(hits.length / postReads.length).toBeGreaterThan(1 / 2);
  },
  200_000 + STEPS * 150_000,
);
