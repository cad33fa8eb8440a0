// Shared pages when a member holds more than their member check shows, and when something interferes with a render.
import { cleanup } from '../support/cleanup';
import { purged } from '../support/compare';
import { addMember, addTier, runSql, standIns, subscribe } from '../support/members';
import { range, readBody, request, serve, sleep, until } from '../support/net';
import { startSidecar } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

const FOR_GOLD = '/story-4/';
/** How late the manual lets a change to a member show. */
const PROMISE_MS = 5000;

describe.each(MAJORS)('on Ghost %i', (major) => {
  let stack, ghost, gold, silver, free;
  /** What another integration does to each new member. */
  let onMemberAdded;

  const as = (member, path) => stack.read(path, { cookie: member.cookie });
  const hit = (member, path) =>
    until(async () => (await as(member, path)).cache === 'HIT', `a hit for ${member.name}`, 60_000);
  const isWhole = ({ text }) => text.includes('The end.');
  const sharing = async () => JSON.parse((await request(stack.sidecar.port, '/status.json')).text).sharing;
  const purge = (keys) =>
    request(stack.varnish.port, '/', {
      method: 'PURGE',
      headers: { host: ghost.site.host, 'x-purge-keys': keys },
    });
  const editMember = ({ id }, fields) => ghost.api('PUT', `members/${id}/`, { members: [fields] });
  const giveGold = (member) => editMember(member, { tiers: [{ id: gold.id }] });
  const rendersOf = (path) => stack.tap.seen.filter(({ url }) => url === path);

  /** A sidecar that has made no stand-in yet. */
  async function startAnew() {
    await stack.sidecar.stop();
    for (const { id } of await standIns(ghost)) await ghost.api('DELETE', `members/${id}/`);
    stack.sidecar = await startSidecar({ ...stack.sidecar.env, STATE_DIR: undefined });
  }

  /** The sidecar compares one view at once, and the next 10 s later. This has that be a view of another page. */
  async function useUpComparison() {
    await hit(free, '/story-5/');
    await until(() => stack.tap.open === 0, 'Ghost to be idle');
  }

  beforeAll(async () => {
    stack = await startStack(major, {
      ...asSetUp(major),
      posts: 5,
      links: true,
      env: { SHARE_MEMBER_PAGES: 'true' },
      ghostOptions: { env: { security__allowWebhookInternalIPs: 'true' } },
      async prepare(each) {
        gold = await addTier(each, 'Gold');
        silver = await addTier(each, 'Silver');
        await each.edit('posts', 'story-4', { visibility: 'tiers', tiers: [{ id: gold.id }] });
      },
    });
    ({ ghost } = stack);
    free = await addMember(ghost, 'Freya');
    const integration = await serve(async (incoming, response) => {
      const { member } = JSON.parse(await readBody(incoming));
      response.end();
      // The sidecar may have deleted a stand-in by now.
      await onMemberAdded?.(member.current).catch(() => undefined);
    });
    await ghost.addWebhook('member.added', integration.url, 'another-secret');
  });
  afterEach(() => {
    onMemberAdded = undefined;
    stack.tap.intercept = undefined;
    stack.questions.intercept = undefined;
  });
  afterAll(() => cleanup());

  test('a buyer whose status stays free gets the post within 5 s, and free members still share theirs', async () => {
    const buyer = await addMember(ghost, 'Bea');
    await hit(buyer, FOR_GOLD);
    const { members } = await giveGold(buyer);
    const check = await request(ghost.port, '/members/api/member/', {
      headers: { ...ghost.headers, cookie: buyer.cookie },
    });
    // Ghost 5's check shows such a tier as complimentary, though it says that the member does not pay.
    const shownTiers = major === 5 ? 1 : 0;
    expect([members[0].status, JSON.parse(check.text).subscriptions.length]).toEqual(['free', shownTiers]);

    await sleep(PROMISE_MS);
    expect(isWhole(await as(buyer, FOR_GOLD))).toBe(true);
    await hit(free, FOR_GOLD);
    expect(isWhole(await as(free, FOR_GOLD))).toBe(false);
  });

  test("a tier that is hidden beside a paid one opens its posts, whichever tier's id is the lower", async () => {
    await ghost.edit('posts', 'story-3', { visibility: 'tiers', tiers: [{ id: silver.id }] });
    for (const [paid, hidden, path] of [
      [silver, gold, FOR_GOLD],
      [gold, silver, '/story-3/'],
    ]) {
      const payer = await addMember(ghost, `Payer${paid.name}`);
      const holder = await addMember(ghost, `Holder${paid.name}`);
      subscribe(ghost, payer, [paid]);
      subscribe(ghost, holder, [paid]);
      runSql(
        ghost,
        `INSERT INTO members_products (id, member_id, product_id, sort_order) VALUES ('${holder.id}', '${holder.id}', '${hidden.id}', 1)`,
      );
      await hit(payer, path);
      expect([isWhole(await as(payer, path)), isWhole(await as(holder, path))]).toEqual([false, true]);
    }
  });

  test('with more such buyers than one list holds, each still gets the post', async () => {
    const buyers = [];
    for (const n of range(27)) buyers.push(await addMember(ghost, `Buyer${n}`));
    for (const buyer of buyers) await giveGold(buyer);
    await sleep(PROMISE_MS);
    await hit(free, FOR_GOLD);
    for (const buyer of buyers) expect(isWhole(await as(buyer, FOR_GOLD))).toBe(true);
    expect(await as(free, FOR_GOLD)).toMatchObject({
      cache: 'HIT',
      text: expect.not.stringContaining('The end.'),
    });
    for (const { id } of buyers) await ghost.api('DELETE', `members/${id}/`);
  });

  test('while the Admin API fails no page is shared, and status says why', async () => {
    await hit(free, FOR_GOLD);
    stack.questions.intercept = (_, response) => response.writeHead(500).end();
    await sleep(PROMISE_MS);
    expect((await as(free, FOR_GOLD)).cache).toBe('PASS');
    expect(await sharing()).toEqual({ state: 'unable', words: expect.stringContaining('which tiers') });
    stack.questions.intercept = undefined;
    await hit(free, FOR_GOLD);
    expect((await sharing()).state).toBe('on');
  });

  test('a free stand-in that is given a hidden tier renders nothing for free members', async () => {
    const newcomer = await addMember(ghost, 'Nick');
    await hit(newcomer, FOR_GOLD);
    // The newcomer still counts as free for a moment, and their own page equals the stand-in's.
    await giveGold((await standIns(ghost)).find(({ status }) => status === 'free'));
    await giveGold(newcomer);
    await purge('s:story-4');
    expect(isWhole(await as(newcomer, FOR_GOLD))).toBe(true);
    expect(isWhole(await as(free, FOR_GOLD))).toBe(false);
  });

  test.each([
    ['gives every new member a tier', giveGold, 'given other tiers'],
    [
      "adds a word to each new member's name",
      (member) => editMember(member, { name: `${member.name} (new)` }),
      'given another name',
    ],
  ])('when a program %s, three stand-ins are tried, and status says why', async (_, change, why) => {
    await startAnew();
    const added = [];
    const changes = [];
    onMemberAdded = (member) => {
      added.push(member.id);
      changes.push(change(member));
      return changes.at(-1);
    };
    const answers = [];
    await until(
      async () => {
        await Promise.allSettled(changes);
        await purge('s:story-4');
        answers.push(await as(free, FOR_GOLD));
        return (await sharing()).state === 'unable';
      },
      'sharing to pause',
      90_000,
    );
    for (let read = 0; read < 3; read++) answers.push(await as(free, FOR_GOLD));

    expect((await sharing()).words).toContain(why);
    expect(answers.filter((answer) => answer.status !== 200 || isWhole(answer))).toEqual([]);
    expect([added.length, await standIns(ghost)]).toEqual([3, []]);
  });

  test('a page that is edited between its two renders is shared at the next read', async () => {
    await startAnew();
    await useUpComparison();
    // The edit's purge is held back, so that it is not what ends the marker.
    stack.hooks.hold();
    let standInHasRendered;
    const standInsRender = new Promise((resolve) => (standInHasRendered = resolve));
    stack.tap.intercept = async ({ url, headers }, response, forward) => {
      if (url === '/story-1/' && headers.cookie === free.cookie) {
        await standInsRender;
        stack.tap.intercept = undefined;
        await ghost.edit('posts', 'story-1', { title: 'Typo fixed' });
      } else if (url === '/story-1/') response.on('finish', standInHasRendered);
      forward();
    };
    const answers = [await as(free, '/story-1/'), await as(free, '/story-1/'), await as(free, '/story-1/')];
    await purged(stack);
    expect(answers.map(({ cache, text }) => [cache, text.includes('Typo fixed')])).toEqual([
      ['PASS', true],
      ['MISS', true],
      ['HIT', true],
    ]);
  });

  test('twelve members wait for one render of a page whose list times out, and then all go to Ghost at once', async () => {
    const members = [];
    for (const n of range(12)) members.push(await addMember(ghost, `Crowd${n}`));
    await stack.sidecar.stop();
    stack.sidecar = await startSidecar(stack.sidecar.env);
    await useUpComparison();
    // Ghost answers nothing until the test lets it, so no member's turn can follow another's unseen.
    const held = [];
    stack.tap.intercept = ({ url }, response, forward) => {
      if (url !== '/story-2/') return forward();
      // As Ghost 6 marks such a page. Ghost 5 does not, and there the render fails outright.
      if (major === 6) response.setHeader('x-ghost-degraded-render', 'true');
      const fails = major === 5 && held.length < 2;
      held.push(fails ? () => response.writeHead(500).end() : () => forward());
    };
    stack.tap.seen.length = 0;
    const answers = Promise.all(members.map((member) => as(member, '/story-2/')));

    await until(() => held.length === 2, "the stand-in's and one member's renders, both at once");
    await until(() => rendersOf('/members/api/member/').length > 12, 'every member to have asked');
    await sleep(1000);
    expect(held.length).toBe(2);
    for (const release of held.slice()) release();
    await until(
      () => held.length >= 14,
      () => `twelve renders at once, and not ${held.length - 2}`,
    );
    for (const release of held.slice(2)) release();

    expect((await answers).map(({ status, cache }) => `${status} ${cache}`)).toEqual(
      Array(12).fill('200 PASS'),
    );
    const cookies = rendersOf('/story-2/').map(({ headers }) => headers.cookie);
    expect(cookies.slice(2).sort()).toEqual(members.map(({ cookie }) => cookie).sort());
  });

  test('Ghost is not asked to count a member whom it has seen since midnight on the site', async () => {
    // A zone in which it is about noon, so that midnight does not fall within the test.
    const hoursAhead = 12 - new Date().getUTCHours();
    stack.hooks.hold();
    await ghost.set({ timezone: `Etc/GMT${hoursAhead > 0 ? '-' : '+'}${Math.abs(hoursAhead)}` });
    await purged(stack);
    const readers = {};
    for (const [name, hoursAgo] of Object.entries({ Today: 11, Yesterday: 14 })) {
      readers[name] = await addMember(ghost, name);
      const seenAt = new Date(Date.now() - hoursAgo * 3_600_000).toISOString().slice(0, 19).replace('T', ' ');
      runSql(ghost, `UPDATE members SET last_seen_at = '${seenAt}' WHERE id = '${readers[name].id}'`);
    }
    await hit(free, '/story-5/');
    await as(readers.Today, '/story-5/');
    await as(readers.Yesterday, '/story-5/');
    const isVisitedFor = ({ cookie }) =>
      rendersOf('/page/1/').some(({ headers }) => headers.cookie === cookie);
    await until(() => isVisitedFor(readers.Yesterday), 'the visit', 60_000);
    expect(isVisitedFor(readers.Today)).toBe(false);
  });
});
