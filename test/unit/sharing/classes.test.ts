// Which class, if any, Varnish is told for a member.
import { SECOND, pass, skip, useFakeClock } from './fake-clock';
import { GOLD_POST, MEMBER_CHECK, PUBLIC_POST, page } from './fake-ghost';
import { startSite } from './fake-site';

useFakeClock();

const CLASS = /^class [0-9a-f]{32}\.[0-9a-f]{12}$/;

describe('a class', () => {
  test('is given from the second read on, once its stand-in has been made', async () => {
    const { ghost, ask, send } = startSite();
    const member = ghost.addMember();
    expect(await ask(member)).toBe('own');
    expect(await send(PUBLIC_POST, { cookie: member.session })).toEqual({
      status: 204,
      headers: { 'ghost-answer': expect.stringMatching(CLASS) },
    });
  });

  test('is the same for members with the same access, and differs by tier and by subscription', async () => {
    const { addReader } = startSite();
    const free = await addReader();
    const gold = await addReader({ tiers: ['gold'] });
    const silver = await addReader({ tiers: ['silver'] });
    const yearly = await addReader({ tiers: ['gold'], interval: 'year' });
    expect(new Set([free, gold, silver, yearly].map(({ className }) => className)).size).toBe(4);
    expect((await addReader()).className).toBe(free.className);
    expect((await addReader({ tiers: ['gold'] })).className).toBe(gold.className);
  });

  test.each([5, 6])('differs between complimentary and paying members on Ghost %i', async (major) => {
    const { ghost, addReader } = startSite();
    ghost.major = major;
    const paying = await addReader({ tiers: ['gold'] });
    const complimentary = await addReader({ tiers: ['gold'], status: 'comped' });
    expect(complimentary.className).not.toBe(paying.className);
  });

  test('is not given to a member with several tiers, for whom no stand-in is made', async () => {
    const { ghost, ask, addReader } = startSite();
    // With a full list of further tiers, the member is confirmed singly, and only their two tiers stand in the way.
    for (let count = 0; count < 25; count++) ghost.addMember({ tiers: ['gold', 'silver'] });
    await addReader({ tiers: ['gold'] });
    const member = ghost.addMember({ tiers: ['gold', 'silver'] });
    expect([await ask(member), await ask(member)]).toEqual(['own', 'own']);
    expect(ghost.standIns).toHaveLength(1);
  });

  test('is not given for a session that Ghost does not know, or while Ghost fails', async () => {
    const { ghost, ask, addReader, fleet } = startSite();
    const reader = await addReader();
    expect(await ask({ session: 'ghost-members-ssr=forged' })).toBe('own');
    fleet.sent++;
    ghost.intercept = () => Promise.reject(new Error('Connection refused.'));
    expect(await ask(reader)).toBe('own');
  });

  test('costs Ghost no check if the request has no session', async () => {
    const { ghost, ask } = startSite();
    expect(await ask({ session: 'theme=dark' })).toBe('own');
    expect(ghost.requests).toEqual([]);
  });

  test('is given for pages and the announcement, and for nothing else', async () => {
    const { ask, addReader } = startSite();
    const reader = await addReader();
    for (const url of ['/blog/', '/blog/a/?ref=/members/', '/blog/members/api/announcement/?v=1']) {
      expect(await ask(reader, url)).toMatch(CLASS);
    }
    for (const url of ['/shop/', '/blog/ghost/', '/blog/members/api/comments/', '/blog/r/abc']) {
      expect(await ask(reader, url)).toBe('own');
    }
  });
});

describe('a tier that the member check hides', () => {
  test.each([
    ['a free member', []],
    ['a member of another tier', ['silver']],
  ])('gets %s their own page within 4 s, while others still share theirs', async (_, tiers) => {
    const { ask, addReader } = startSite();
    const buyer = await addReader({ tiers });
    const other = await addReader({ tiers });
    buyer.hiddenTiers = ['gold'];
    await pass(4 * SECOND + 1);
    expect(await ask(buyer, GOLD_POST)).toBe('own');
    expect(await ask(other, GOLD_POST)).toMatch(CLASS);
  });

  test("is looked for in each tier's own list", async () => {
    const { ghost, ask, addReader } = startSite();
    const buyer = ghost.addMember({ tiers: ['silver'], hiddenTiers: ['gold'] });
    await addReader();
    await addReader({ tiers: ['bronze'] });
    await addReader({ tiers: ['silver'] });
    expect(await ask(buyer)).toBe('own');
  });

  test('costs one question to the Admin API for all readers of a tier', async () => {
    const { ghost, ask, addReader } = startSite();
    await addReader();
    skip(5 * SECOND);
    ghost.adminCalls = [];
    for (let count = 0; count < 3; count++) expect(await ask(ghost.addMember())).toMatch(CLASS);
    expect(ghost.adminCalls).toHaveLength(1);
  });

  test('is looked up for each reader once more members hold one than a list takes', async () => {
    const { ghost, ask, addReader } = startSite();
    const buyers = Array.from({ length: 26 }, () => ghost.addMember({ hiddenTiers: ['gold'] }));
    const other = await addReader();
    expect(await ask(buyers.at(-1))).toBe('own');
    expect(await ask(other)).toMatch(CLASS);
  });

  test('cannot be ruled out for a member whom the Admin API does not find', async () => {
    const { ghost, ask, send, addReader, running } = startSite();
    for (let count = 0; count < 25; count++) ghost.addMember({ hiddenTiers: ['gold'] });
    await addReader();
    const member = ghost.addMember();
    await send(MEMBER_CHECK, { cookie: member.session });
    ghost.remove(member);
    expect(await ask(member)).toBe('own');
    expect((await running.status()).state).toBe('on');
  });

  test('cannot be ruled out while the Admin API fails', async () => {
    const { ghost, ask, addReader, fleet } = startSite();
    const reader = await addReader();
    fleet.sent++;
    ghost.adminFailure = 'Ghost answered 503.';
    expect(await ask(reader)).toBe('own');
  });
});

describe("a member's check", () => {
  test('is relied on for 4 s from the question, however late the answer came', async () => {
    const { ghost, ask, addReader } = startSite();
    const gold = await addReader({ tiers: ['gold'] });
    const free = await addReader();
    const member = ghost.addMember({ tiers: ['gold'] });
    ghost.intercept = () => new Promise((resolve) => setTimeout(resolve, SECOND));
    await Promise.all([ask(member), pass(SECOND)]);
    ghost.intercept = () => undefined;
    Object.assign(member, { tiers: [], status: 'free' });
    await pass(3 * SECOND - 1);
    expect(await ask(member)).toBe(`class ${gold.className}`);
    await pass(2);
    expect(await ask(member)).toBe(`class ${free.className}`);
  });

  test('is dropped at a purge, as is the list of hidden tiers, and the next one is kept again', async () => {
    const { ghost, ask, addReader, fleet } = startSite();
    const leaver = await addReader();
    const buyer = await addReader();
    ghost.remove(leaver);
    buyer.hiddenTiers = ['gold'];
    fleet.sent++;
    ghost.requests = [];
    expect([await ask(leaver), await ask(buyer), await ask(buyer)]).toEqual(['own', 'own', 'own']);
    expect(ghost.requestsFor(MEMBER_CHECK, buyer)).toHaveLength(1);
  });

  test('is not relied on for 61 s after they change their account', async () => {
    const { ask, send, addReader } = startSite();
    const reader = await addReader();
    const other = await addReader();
    const { headers } = await send(MEMBER_CHECK, { 'ghost-ask': 'forget', cookie: reader.session });
    expect(headers).toEqual({ 'ghost-answer': 'own' });
    expect(await ask(other)).toMatch(CLASS);
    skip(61 * SECOND - 1);
    expect(await ask(reader)).toBe('own');
    skip(2);
    expect(await ask(reader)).toMatch(CLASS);
  });

  test("is given to Ghost's scripts from the answer that the class was read from", async () => {
    const { ghost, send, addReader } = startSite();
    const reader = await addReader();
    const { status, headers, body } = await send(MEMBER_CHECK, { cookie: `a=b; ${reader.session}` });
    expect(status).toBe(200);
    expect(JSON.parse(body)).toMatchObject({ uuid: reader.uuid });
    expect(headers).toEqual({
      'cache-control': 'no-cache, private',
      'content-type': 'application/json',
      'content-length': body.length,
      'ghost-answer': 'check',
    });
    expect(ghost.requestsFor(MEMBER_CHECK, reader)).toHaveLength(1);
  });

  test('is left to Ghost if it comes from another origin, has no session or is not understood', async () => {
    const { ghost, send } = startSite();
    const own = { status: 204, headers: { 'ghost-answer': 'own' } };
    const { session } = ghost.addMember();
    expect(await send(MEMBER_CHECK, { cookie: session, origin: 'https://other.test' })).toEqual(own);
    expect(await send(MEMBER_CHECK, { cookie: 'a=b' })).toEqual(own);
    ghost.intercept = () => page('{"uuid":"u"}');
    expect(await send(MEMBER_CHECK, { cookie: session })).toEqual(own);
  });
});
