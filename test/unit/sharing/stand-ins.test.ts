import { STAND_IN_DOMAIN } from '../../../src/ghost/stand-ins';
import { viewsOf } from '../../../src/sharing/views';
import { HOUR, MINUTE, pass, skip, useFakeClock } from './fake-clock';
import { MEMBER_CHECK, PUBLIC_POST, page } from './fake-ghost';
import { startSite } from './fake-site';

useFakeClock();

const stored = (facts) => JSON.parse(facts['stand-ins']);
const countAdded = (ghost) => ghost.adminCalls.filter((call) => call === 'POST members/').length;
const wordsOf = async (running) => (await running.status()).words;

describe('a stand-in is made', () => {
  test('once for free members and once for each tier that has readers', async () => {
    const { ghost, ask, addReader } = startSite();
    await Promise.all([[], [], ['gold'], ['gold']].map((tiers) => ask(ghost.addMember({ tiers }))));
    await addReader({ tiers: ['gold'], interval: 'year' });
    expect(ghost.standIns.map(({ tiers }) => tiers)).toEqual([[], ['gold']]);
    expect(countAdded(ghost)).toBe(2);
  });

  test('only once, even if the making takes so long that it is asked for again', async () => {
    const { ghost, ask } = startSite();
    const member = ghost.addMember();
    let resume;
    const held = new Promise((resolve) => (resume = resolve));
    ghost.intercept = ({ url }) => (url.includes('token=') ? held : undefined);
    await ask(member);
    skip(MINUTE);
    await ask(member);
    resume();
    await pass();
    expect(countAdded(ghost)).toBe(1);
  });

  test('and stored, so that its classes outlast a restart', async () => {
    const { ghost, facts, addReader } = startSite();
    const reader = await addReader({ tiers: ['gold'] });
    const [{ id, uuid, name, session }] = ghost.standIns;
    const [secret, likeness] = reader.className.split('.');
    await addReader({ tiers: ['gold'] });
    expect(name).toMatch(/^z[0-9a-f]{20}$/);
    expect(stored(facts)).toEqual([
      { id, uuid, word: name, tiers: ['gold'], session, secret, likenesses: [likeness] },
    ]);
    expect(await startSite({ ghost, facts }).ask(reader)).toBe(`class ${reader.className}`);
  });

  test('with its record in the state database first, so that turning sharing off finds it', async () => {
    const { ghost, facts, ask } = startSite();
    let storedBefore;
    ghost.onAdded = () => (storedBefore = stored(facts));
    await ask(ghost.addMember());
    expect(storedBefore).toEqual([]);
    expect(stored(facts)).toHaveLength(1);
  });

  test('after one that a crash left in Ghost has been deleted', async () => {
    const { ghost, addReader } = startSite();
    const leftOver = ghost.addMember({ email: `old${STAND_IN_DOMAIN}` });
    await addReader();
    expect(ghost.members).not.toContain(leftOver);
  });

  test('and signed in with no address for Ghost to locate', async () => {
    const { ghost, addReader } = startSite();
    await addReader();
    const [signIn] = ghost.requestsFor(`/blog/members/?token=${ghost.standIns[0].id}`);
    expect(signIn.headers['x-forwarded-for']).toBe('unknown');
  });

  test('a minute after an attempt that failed, and not sooner', async () => {
    const { ghost, ask, running } = startSite();
    const member = ghost.addMember();
    jest.spyOn(ghost.admin, 'call').mockRejectedValueOnce(new Error('The plan allows no more members.'));
    await ask(member);
    expect(await running.status()).toEqual({
      state: 'unable',
      words: "Members' pages are not shared: no stand-in could be made. The plan allows no more members.",
    });
    skip(MINUTE - 1);
    await ask(member);
    expect(ghost.standIns).toEqual([]);
    skip(1);
    await ask(member);
    expect(await wordsOf(running)).toBe("Members' pages are shared, with 1 stand-in.");
  });

  test('for ten tiers at most', async () => {
    const { ghost, ask, running } = startSite();
    for (let tier = 0; tier < 11; tier++) await ask(ghost.addMember({ tiers: [`tier${tier}`] }));
    expect(await running.status()).toEqual({
      state: 'on',
      words:
        "Members' pages are shared, with 10 stand-ins. " +
        'A stand-in could not be made. There are 10 already, which is the most.',
    });
  });

  test('for twenty classes at most', async () => {
    const { ghost, ask, classOf, addReader } = startSite();
    const first = await addReader({ tiers: ['gold'] });
    for (let count = 1; count < 20; count++) await addReader({ tiers: ['gold'], interval: `${count} days` });
    expect(await ask(ghost.addMember({ tiers: ['gold'], interval: 'year' }))).toBe('own');
    expect(await classOf(first)).toBe(first.className);
  });
});

describe('a stand-in is replaced', () => {
  test.each([
    ['signed out', { session: 'none' }],
    ['given a hidden tier', { hiddenTiers: ['gold'] }],
    ['given a tier', { tiers: ['gold'], status: 'comped' }],
    ['made complimentary', { status: 'comped' }],
    ['renamed', { name: 'Someone' }],
    ['given another address', { email: 'someone@example.test' }],
  ])('with its classes, when it has been %s', async (_, change) => {
    const { ghost, addReader, classOf, render, rendererFor } = startSite();
    const reader = await addReader();
    const gold = await addReader({ tiers: ['gold'] });
    const [old] = ghost.standIns;
    Object.assign(old, change);
    await render(reader);
    await pass();
    expect(ghost.members).not.toContain(old);
    expect(ghost.standIns).toHaveLength(2);
    expect(rendererFor(reader, PUBLIC_POST)).toBeUndefined();
    expect(await classOf(reader)).not.toBe(reader.className);
    expect(await classOf(gold)).toBe(gold.className);
  });

  test('once, however many renders find it deleted', async () => {
    const { ghost, addReader, render } = startSite();
    const reader = await addReader();
    ghost.remove(ghost.standIns[0]);
    const rendered = await Promise.all([render(reader), render(reader)]);
    await pass();
    expect(rendered.map(({ headers }) => headers['ghost-shared'])).toEqual(['no', 'no']);
    expect(ghost.requestsFor(PUBLIC_POST, reader)).toHaveLength(1);
    expect(ghost.adminCalls.filter((call) => call.startsWith('DELETE'))).toHaveLength(1);
    expect(countAdded(ghost)).toBe(2);
  });

  test('when its session turns out to be that of another member with the same name', async () => {
    const { ghost, addReader, render, rendererFor } = startSite();
    const reader = await addReader();
    const [standIn] = ghost.standIns;
    const { name, email, session } = standIn;
    standIn.session = 'none';
    ghost.addMember({ name, email, session });
    await render(reader);
    expect(rendererFor(reader, PUBLIC_POST)).toBeUndefined();
  });

  test('in the state database at once, even if Ghost then fails', async () => {
    const { ghost, facts, addReader, render } = startSite();
    const reader = await addReader();
    ghost.standIns[0].name = 'Someone';
    jest.spyOn(ghost.admin, 'call').mockReturnValue(new Promise(() => undefined));
    await render(reader);
    expect(stored(facts)).toEqual([]);
  });

  test('not when Ghost merely fails to say who it is', async () => {
    const { ghost, addReader, render, rendererFor } = startSite();
    const reader = await addReader();
    ghost.intercept = ({ url }) => (url === MEMBER_CHECK ? page('', { status: 503 }) : undefined);
    await expect(render(reader, PUBLIC_POST, 'late')).rejects.toThrow('Ghost answered 503.');
    expect(rendererFor(reader, PUBLIC_POST)).toBeDefined();
  });
});

describe('beside an integration that acts on each new member', () => {
  test.each([
    ['deleted, or could not sign in', (member, ghost) => ghost.remove(member)],
    ['deleted, or could not sign in', (member) => (member.session = 'none')],
    ['given another name or address', (member) => (member.name = 'Someone')],
    ['given other tiers', (member) => (member.hiddenTiers = ['gold'])],
    ['given other tiers', (member) => (member.status = 'comped')],
  ])('three stand-ins are made, and the status says that the last was %s (%#)', async (damage, act) => {
    const { ghost, ask, running } = startSite();
    ghost.onAdded = (member) => act(member, ghost);
    await ask(ghost.addMember());
    expect([countAdded(ghost), ghost.standIns]).toEqual([3, []]);
    expect(await wordsOf(running)).toBe(
      "Members' pages are not shared: no stand-in could be made. " +
        '3 were made within a day and none could be kept, so sharing pauses for those members. ' +
        `The last was ${damage}. If an integration acts on each new member, ` +
        'have it leave alone those with the label "ghost-sidecar stand-in". Then restart the sidecar.',
    );
  });

  test('the fourth is made a day after the first, and other tiers need not wait', async () => {
    const { ghost, ask, addReader } = startSite();
    const member = ghost.addMember();
    skip(48 * HOUR);
    ghost.onAdded = (added) => ghost.remove(added);
    await ask(member);
    ghost.onAdded = () => undefined;
    await addReader({ tiers: ['gold'] });
    skip(24 * HOUR - MINUTE);
    await ask(member);
    expect(countAdded(ghost)).toBe(4);
    skip(MINUTE);
    await ask(member);
    expect(ghost.standIns).toHaveLength(2);
  });
});

test('the audit gets a view for each stand-in, with its session and its classes', async () => {
  const { ghost, facts, addReader } = startSite();
  const free = await addReader();
  const gold = await addReader({ tiers: ['gold'] });
  const yearly = await addReader({ tiers: ['gold'], interval: 'year' });
  expect(viewsOf(stored(facts))).toEqual([
    { name: 'free members', session: ghost.standIns[0].session, classes: [free.className] },
    {
      name: 'members of a tier',
      session: ghost.standIns[1].session,
      classes: [gold.className, yearly.className],
    },
  ]);
  expect(viewsOf(undefined)).toEqual([]);
});
