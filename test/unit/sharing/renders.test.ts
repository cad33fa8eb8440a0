// What Varnish is given to store for a class: a shared page, or a marker that sends members to Ghost.
import { createHash } from 'node:crypto';
import { MINUTE, skip, useFakeClock } from './fake-clock';
import { GOLD_POST, MEMBER_CHECK, PUBLIC_POST, isStandIn, page } from './fake-ghost';
import { startSite } from './fake-site';

useFakeClock();

function marker(life) {
  return {
    status: 200,
    headers: { 'ghost-shared': 'no', 'ghost-answer': 'own', 'ghost-marker-ttl': life },
    body: Buffer.alloc(0),
  };
}
const BRIEF = '10ms';
const LASTING = '600000ms';
const lifeOf = (rendered) => rendered.headers['ghost-marker-ttl'];
const md5 = (text) => createHash('md5').update(text).digest('hex');

async function siteWithReader(fields) {
  const site = startSite();
  const reader = await site.addReader(fields);
  site.ghost.requests = [];
  return { ...site, reader, standIn: site.ghost.standIns[0] };
}

describe('a page is shared', () => {
  test('with the paywall for free members, and with the text for members of its tier', async () => {
    const { reader, addReader, render, counted } = await siteWithReader();
    const gold = await addReader({ tiers: ['gold'] });
    const headers = { 'ghost-shared': 'yes' };
    expect(await render(reader, GOLD_POST)).toEqual(page('Paywall', { headers }));
    expect(await render(gold, GOLD_POST)).toEqual(page('Text for gold', { headers }));
    expect(counted).toEqual(['shared', 'shared']);
  });

  test("as it was rendered for the stand-in, with none of the member's headers", async () => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = (member) =>
      page('Text', { headers: { 'x-for': isStandIn(member) ? 'all' : member.email } });
    expect((await render(reader)).headers['x-for']).toBe('all');
  });

  test('after two renders, between two checks of the stand-in', async () => {
    const { ghost, reader, standIn, rendererFor } = await siteWithReader();
    const { signal } = new AbortController();
    await rendererFor(reader, PUBLIC_POST)(signal);
    expect(ghost.requests.map(({ url, member, signal }) => [url, member, signal])).toEqual([
      [MEMBER_CHECK, standIn, undefined],
      [PUBLIC_POST, standIn, signal],
      [PUBLIC_POST, reader, signal],
      [MEMBER_CHECK, standIn, undefined],
    ]);
  });

  test('only for a class that is named by its secret, and at a path that can be shared', async () => {
    const { reader, rendererFor } = await siteWithReader();
    const [secret, likeness] = reader.className.split('.');
    for (const className of [undefined, secret, `${secret}.other`, `guess.${likeness}`]) {
      expect(rendererFor({ ...reader, className }, PUBLIC_POST)).toBeUndefined();
    }
    expect(rendererFor(reader, MEMBER_CHECK)).toBeUndefined();
    expect(rendererFor(reader, '/blog/members/api/announcement/')).toBeDefined();
  });
});

describe('a page is not shared', () => {
  test("if the member's own render differs from the stand-in's", async () => {
    const { ghost, reader, render, counted } = await siteWithReader();
    ghost.theme = (member) => (member === reader ? 'Text A' : 'Text B');
    expect(await render(reader)).toEqual(marker(BRIEF));
    expect(counted).toEqual(['different']);
  });

  test('if the member has lost the tier since they were given their class', async () => {
    const { reader, render } = await siteWithReader({ tiers: ['gold'] });
    reader.tiers = [];
    expect(await render(reader, GOLD_POST)).toEqual(marker(BRIEF));
  });

  test("if the member's own render has the same bytes but is no ordinary page", async () => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = (member) => page('Text', { status: member === reader ? 403 : 200 });
    expect(await render(reader)).toEqual(marker(BRIEF));
  });

  test.each([
    ['id', ({ id }) => id],
    ['uuid', ({ uuid }) => uuid],
    ['name in capitals', ({ name }) => name.toUpperCase()],
    ['avatar', ({ email }) => `https://avatars.test/${md5(email)}`],
    ['token', ({ session }) => /Token-\d+-x/.exec(session)[0]],
    ['signature', ({ session }) => /Signature-\d+-x/.exec(session)[0]],
  ])("for ten minutes if it shows the stand-in's %s, even to the member", async (_, detailOf) => {
    const { ghost, reader, standIn, render, counted } = await siteWithReader();
    ghost.theme = () => `Hello, ${detailOf(standIn)}!`;
    expect(await render(reader)).toEqual(marker(LASTING));
    expect(counted).toEqual(['personal']);
  });

  test('for ten minutes if a header shows the stand-in', async () => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = ({ uuid }) => page('Text', { headers: { 'x-member': uuid } });
    expect(await render(reader)).toEqual(marker(LASTING));
  });

  test.each([
    ['is a 404', () => page('Text', { status: 404 })],
    ['sets a cookie', () => page('Text', { headers: { 'set-cookie': ['a=b'] } })],
    ['is marked as public', () => page('Text', { headers: { 'cache-control': 'public, max-age=60' } })],
    ['is too large to hold', () => ({ ...page('Text'), rest: { destroy() {} } })],
  ])('for ten minutes if it %s', async (_, theme) => {
    const { ghost, reader, render, counted } = await siteWithReader();
    ghost.theme = theme;
    expect(await render(reader)).toEqual(marker(LASTING));
    expect(counted).toEqual(['other']);
  });

  test('or even rendered, if the stand-in has been given a hidden tier', async () => {
    const { ghost, reader, standIn, render } = await siteWithReader();
    standIn.hiddenTiers = ['gold'];
    await expect(render(reader, GOLD_POST, 'late')).rejects.toThrow('The stand-in has been changed.');
    expect(ghost.requestsFor(GOLD_POST)).toEqual([]);
  });

  test('if the stand-in is given a tier during the render, even where both renders agree', async () => {
    const { ghost, reader, standIn, render } = await siteWithReader();
    ghost.intercept = ({ url, member }) => {
      if (url === GOLD_POST) member.hiddenTiers = ['gold'];
    };
    expect(await render(reader, GOLD_POST)).toEqual(marker(BRIEF));
    expect(ghost.requestsFor(GOLD_POST, standIn)).toHaveLength(1);
  });
});

describe('when Ghost fails', () => {
  const failing = () => page('Error', { status: 500 });

  test.each(['background', 'late'])('a %s refresh throws, so that the expired copy stays', async (need) => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = failing;
    await expect(render(reader, PUBLIC_POST, need)).rejects.toThrow('Ghost is overloaded.');
  });

  test('a render that Ghost marks as degraded counts as failed', async () => {
    const { ghost, reader, render, counted } = await siteWithReader();
    ghost.theme = () => page('Text', { headers: { 'x-ghost-degraded-render': 'true' } });
    expect(await render(reader, PUBLIC_POST, 'first')).toEqual(marker(BRIEF));
    expect(counted).toEqual([]);
  });

  test('a miss leaves a marker whose life doubles with each further failure, up to ten minutes', async () => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = failing;
    const lives = [];
    for (let count = 0; count < 12; count++) lives.push(lifeOf(await render(reader)));
    expect(lives.slice(0, 4)).toEqual([BRIEF, '1000ms', '2000ms', '4000ms']);
    expect(lives.slice(-2)).toEqual(['512000ms', LASTING]);
  });

  test('failures are counted for each class and path, whatever the query', async () => {
    const { ghost, reader, addReader, render } = await siteWithReader();
    const gold = await addReader({ tiers: ['gold'] });
    ghost.theme = failing;
    await render(reader);
    expect(lifeOf(await render(gold))).toBe(BRIEF);
    expect(lifeOf(await render(reader, GOLD_POST))).toBe(BRIEF);
    expect(lifeOf(await render(reader, `${PUBLIC_POST}?ref=mail`))).toBe('1000ms');
  });

  test('the count starts again after a success', async () => {
    const { ghost, reader, render } = await siteWithReader();
    for (const theme of [failing, failing, () => 'Text']) {
      ghost.theme = theme;
      await render(reader);
    }
    ghost.theme = failing;
    expect(lifeOf(await render(reader))).toBe(BRIEF);
  });

  test('the count outlasts the longest marker, and is forgotten after twenty minutes', async () => {
    const { ghost, reader, render } = await siteWithReader();
    ghost.theme = failing;
    await render(reader);
    skip(19 * MINUTE);
    expect(lifeOf(await render(reader))).toBe('1000ms');
    skip(21 * MINUTE);
    expect(lifeOf(await render(reader))).toBe(BRIEF);
  });
});
