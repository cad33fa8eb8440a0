// A Ghost that renders 5 pages a second, under readers who want 50.
import './virtual';
import { published } from '../models/ghost-pages';
import { byPopularity } from '../support/load';
import { edit } from './steps';
import { inWorld } from './world';

const POSTS = 100;
const COST_MS = 200;
const PER_SECOND = 50;
const EVERY_PAGE_MS = POSTS * COST_MS;

/** Gives each read, with its page's rank, its time from the first change on, and whether it was old. */
const underLoad = (options, changes) =>
  inWorld({ posts: POSTS, nodes: 1, ...options }, async (world) => {
    await world.pass(10_000);
    world.readAll();
    await world.pass(7000);
    const paths = published(world.ghost.site).map(({ slug }) => `/${slug}/`);
    const choose = byPopularity(POSTS);
    const begun = Date.now();
    Object.assign(world, { reads: [], fetched: [], open: { now: world.open.now, most: 0 } });
    world.overload(100_000, COST_MS);
    for (let at = 0; at < 45_000; at += 1000 / PER_SECOND) {
      if (changes[at]) edit(world, changes[at]);
      world.read(0, paths[choose()]);
      await world.pass(1000 / PER_SECOND);
    }
    await world.pass(5000);
    const reads = world.reads.map(({ path, at, ms, page }) => ({
      rank: paths.indexOf(path),
      at: at - begun,
      ms,
      status: page.status,
      isOld: !world.truth.get(path).endsWith(page.data),
    }));
    return { world, reads, renders: world.fetched.filter((path) => paths.includes(path)).length };
  });
const share = (reads, test) => reads.filter(test).length / reads.length;

describe.each([true, false])('with link keys: %s', (links) => {
  test.each(['publish', 'setting', 'rename a tag'])(
    'after "%s" no reader queues, and each page is rendered once',
    async (name) => {
      const { world, reads, renders } = await underLoad({ links }, { 0: name });
      expect(reads.filter(({ status }) => status !== 200)).toEqual([]);
      expect(reads).toHaveLength(45 * PER_SECOND);
      expect(share(reads, ({ ms }) => ms > 2000)).toBeLessThanOrEqual(0.01);
      expect(
        share(
          reads.filter(({ at }) => at > 1.5 * EVERY_PAGE_MS),
          ({ isOld }) => isOld,
        ),
      ).toBeLessThanOrEqual(0.01);
      expect(Math.abs(renders - POSTS)).toBeLessThanOrEqual(6);
      expect(world.core.renderQueue?.lag.totalSeconds > 5).toBe(links);
    },
  );
});

test('a second setting, while Ghost is behind with the first, empties no cache either', async () => {
  const { world } = await underLoad({}, { 0: 'setting', 6000: 'setting' });
  expect(
    world
      .lines()
      .slice(-2)
      .map(({ expired }) => expired),
  ).toEqual(['site', 'site']);
});

test('after a purge of the site nothing old is read, and the most read pages are soon back', async () => {
  const { reads, renders } = await underLoad({}, { 0: 'access setting' });
  expect(reads.filter(({ at, isOld, status }) => status !== 200 || (at > 1500 && isOld))).toEqual([]);
  expect(reads.filter(({ at, rank, ms }) => at > 10_000 && rank < 5 && ms > 0)).toEqual([]);
  expect(renders).toBeLessThanOrEqual(POSTS + 6);
});

test("the audit's round stands still while readers queue for missing pages", () =>
  inWorld({ posts: 20, nodes: 1 }, async (world) => {
    const auditedPosts = () => world.audited.filter(({ path }) => path.startsWith('/story-')).length;
    await world.pass(5000);
    world.readAll();
    while (auditedPosts() === 0) await world.pass(1000);
    // Each of these holds its slot for half a second, so the last one waits for over 10 s.
    for (let waiting = 0; waiting < 100; waiting++) void world.core.renderQueue.enter();
    await world.pass(1000);
    const before = auditedPosts();
    await world.pass(10_000);
    expect(auditedPosts()).toBe(before);
    await world.pass(20_000);
    expect(auditedPosts()).toBeGreaterThan(before);
  }));

test.each([
  ['under CARD_PAGES=purge', { env: { CARD_PAGES: 'purge' } }, ['setting']],
  ['with no Admin key', { key: false }, ['setting']],
  ['beside a bulk edit', {}, ['setting', 'bulk']],
  ['beside a change that Ghost keeps no record of', {}, ['setting', 'theme']],
  ['beside an access setting', {}, ['access setting', 'setting']],
])('a setting still purges the site %s', (_, options, names) =>
  inWorld(options, async (world) => {
    await world.pass(5000);
    world.readAll();
    await world.pass(1000);
    for (const name of names) edit(world, name);
    await world.pass(1500);
    expect(world.nodes[0].held('/story-1/')).toBeUndefined();
  }),
);
