// The comparison of one more reader's own page, now and then, with that of their class.
import { HOUR, SECOND, pass, skip, useFakeClock } from './fake-clock';
import { GOLD_POST, PUBLIC_POST, page } from './fake-ghost';
import { startSite } from './fake-site';

useFakeClock();

/** A comparison is due at the next read. */
async function siteWithReaders() {
  const site = startSite();
  const gold = await site.addReader({ tiers: ['gold'] });
  const reader = await site.addReader();
  const favourite = await site.addReader();
  skip(10 * SECOND);
  site.ghost.requests = [];
  const isShared = async (member, url) => (await site.ask(member, url)) !== 'own';
  const favouring = (member) => (member === favourite ? 'Text with a badge' : 'Text');
  return { ...site, gold, reader, favourite, favouring, isShared };
}

test('a page that differs for one member stops being shared in their class, for a day', async () => {
  const { ghost, gold, reader, favourite, favouring, isShared } = await siteWithReaders();
  ghost.theme = favouring;
  expect(await isShared(favourite)).toBe(true);
  expect(await isShared(reader)).toBe(false);
  expect(await isShared(reader, `${PUBLIC_POST}?ref=mail`)).toBe(false);
  expect([await isShared(gold), await isShared(reader, GOLD_POST)]).toEqual([true, true]);
  skip(24 * HOUR - 1);
  expect(await isShared(reader)).toBe(false);
  skip(2);
  expect(await isShared(reader)).toBe(true);
});

test('one reader in 10 s is compared, and a page that is the same costs one pair of renders', async () => {
  const { ghost, reader, favourite, ask } = await siteWithReaders();
  await ask(reader);
  skip(10 * SECOND - 1);
  await ask(favourite);
  expect(ghost.requestsFor(PUBLIC_POST)).toHaveLength(2);
  skip(1);
  await ask(favourite);
  expect(ghost.requestsFor(PUBLIC_POST, favourite)).toHaveLength(1);
});

test('no comparison begins while one is still running', async () => {
  const { ghost, reader, favourite, ask } = await siteWithReaders();
  ghost.intercept = ({ url }) => (url === PUBLIC_POST ? new Promise(() => undefined) : undefined);
  await ask(reader);
  skip(HOUR);
  await ask(favourite);
  expect(ghost.requestsFor(PUBLIC_POST, favourite)).toEqual([]);
});

test.each([
  ['an edit between the first two renders', ['Old', 'New', 'New', 'New']],
  ['an edit within each pair of renders', ['Old', 'New', 'New', 'Newer']],
  ["an edit that only the member's second render shows", ['Old', 'New', 'Old', 'Newer']],
  ["an edit that only the stand-in's second render shows", ['Old', 'New', 'Newer', 'New']],
])('%s stops nothing', async (_, versions) => {
  const { ghost, reader, ask, isShared } = await siteWithReaders();
  let renders = 0;
  ghost.theme = () => versions[renders++];
  await ask(reader);
  expect(renders).toBe(4);
  expect(await isShared(reader)).toBe(true);
});

test.each([
  ['has bought a tier', { tiers: ['gold'], status: 'paid' }],
  ['has been given a hidden tier', { hiddenTiers: ['gold'] }],
  ['has removed their name', { name: null }],
  ['has signed out', { session: 'none' }],
])('the page of a member who %s meanwhile stops nothing', async (_, change) => {
  const { ghost, reader, favourite, favouring, ask, isShared } = await siteWithReaders();
  ghost.theme = (member) => {
    if (ghost.requestsFor(PUBLIC_POST).length === 4) Object.assign(favourite, change);
    return favouring(member);
  };
  await ask(favourite);
  expect(favourite).toMatchObject(change);
  expect(await isShared(reader)).toBe(true);
});

test('a comparison that fails stops nothing, and the next one is made as usual', async () => {
  const { ghost, favourite, favouring, ask, isShared } = await siteWithReaders();
  ghost.theme = () => page('Error', { status: 503 });
  await ask(favourite);
  ghost.theme = favouring;
  await pass(10 * SECOND);
  expect([await isShared(favourite), await isShared(favourite)]).toEqual([true, false]);
});
