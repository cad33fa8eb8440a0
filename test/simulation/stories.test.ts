// Chosen stories, where the random ones allow a range of outcomes and these have one.
import './virtual';
import * as rounds from '../../src/audit/round';
import * as deliveries from '../../src/decide/webhooks/deliveries';
import * as site from '../../src/watch/read-site';
import { published } from '../models/ghost-pages';
import { EDITS, edit, judging } from './steps';
import { isStored, onWarmSite } from './warm-site';

afterEach(() => jest.restoreAllMocks());

/** The audit would renew what has expired. */
const UNWATCHED = { env: { WATCH_RATE: '0' } };
const untilAPoll = async (world) => {
  const from = world.asked.length;
  while (!world.asked.slice(from).some(({ path }) => path.includes('/routes/'))) await world.pass(50);
};

describe('a node that hangs holds up only itself', () => {
  test.each([0, 1])('a theme edited on disk heals on the other in 30 s (node %i hangs)', (node) =>
    onWarmSite({}, async (world) => {
      world.disturb(`node ${node}`, 1_800_000);
      edit(world, 'theme on disk');
      await judging(world, 30_000);
      const stored = [...world.truth.keys()].map((path) => world.nodes[1 - node].held(path));
      const served = stored.filter((copy) => copy && !copy.isLastResort);
      expect(served.map(({ page }) => page.data).join()).not.toContain('as shipped');
    }),
  );

  test('the spot check still spares its pages', () =>
    onWarmSite(UNWATCHED, async (world) => {
      world.disturb('node 0', 60_000);
      edit(world, 'seo', { choice: 4 });
      await judging(world, 3000);
      expect(isStored(world, 1, '/story-3/')).toBe(true);
    }));
});

test.each([100, 1000, 3000, 3400])('a stop %i ms after a poll, with a push in flight, loses no purge', (ms) =>
  onWarmSite({}, async (world, since) => {
    world.pushMs = 4500;
    edit(world, 'access', { fate: 'lost', choice: 4 });
    await untilAPoll(world);
    edit(world, 'publish');
    await world.pass(ms);
    await Promise.all([world.stop(), world.pass(8000)]);
    await world.start();
    await world.pass(1000);
    expect(since().filter((line) => line.startsWith('post story-1 '))).toHaveLength(1);
    expect(world.nodes[0].held('/story-1/').page.data).toContain('For subscribers');
    expect(world.pushes).toHaveLength(1);
  }),
);

describe('a fault of the program is logged, counted and shown, and the rest goes on', () => {
  const breaking = (module, name) =>
    jest.spyOn(module, name).mockImplementation(() => {
      throw new TypeError('x is not a function');
    });
  async function expectReported(world, step) {
    expect(world.log).toContainEqual(
      expect.objectContaining({ level: 'error', step, stack: expect.stringContaining('TypeError') }),
    );
    expect(world.problems).toContainEqual(
      expect.stringMatching(new RegExp(`"${step}" \\(x is not a function`)),
    );
    expect(await world.core.metrics.registry.metrics()).toMatch(
      new RegExp(`faults_total\\{step="${step}"\\} [1-9]`),
    );
  }

  test('in the audit', () =>
    onWarmSite({}, async (world, since) => {
      const broken = breaking(rounds.Round.prototype, 'next');
      edit(world, 'access', { fate: 'lost' });
      await judging(world, 30_000);
      await expectReported(world, 'round');
      expect(since()).toEqual(['post story-5 by watch']);
      broken.mockRestore();
      edit(world, 'title');
      await world.pass(3_601_000);
      expect(world.problems).toEqual([]);
    }));

  test("in the reading of Ghost's records", () =>
    onWarmSite({}, async (world, since) => {
      breaking(site, 'readSettings');
      edit(world, 'bulk');
      await judging(world, 2000);
      await expectReported(world, 'records');
      expect(since()).toEqual(['site by webhook']);
    }));

  test('in a chore', () =>
    onWarmSite({}, async (world, since) => {
      breaking(world.core.pusher, 'handle');
      edit(world, 'title');
      await judging(world, 2000);
      await expectReported(world, 'chores');
      expect(since()).toEqual(['post story-5 by webhook']);
    }));

  test('in a decision, which purges the site', () =>
    onWarmSite({}, async (world) => {
      const broken = breaking(deliveries, 'onDelivery');
      edit(world, 'delete');
      await judging(world, 1500);
      await expectReported(world, 'decide');
      broken.mockRestore();
      await world.pass(10_000);
      world.readAll();
      edit(world, 'access', { fate: 'lost' });
      await judging(world, 30_000);
      expect(world.lines().at(-1)).toMatchObject({ why: 'its visibility changed', source: 'watch' });
    }));

  test('in a reader that never ends', () =>
    onWarmSite({}, async (world) => {
      const stuck = jest.spyOn(site, 'readSettings').mockReturnValue(new Promise(() => undefined));
      await world.pass(30_000);
      stuck.mockRestore();
      edit(world, 'access', { fate: 'lost' });
      await world.pass(150_000);
      expect(world.problems.at(-1)).toContain('did not end in time');
      expect(world.nodes[0].held('/story-5/').page.data).toContain('For subscribers');
    }));
});

test('a clock that is set back an hour delays no purge', () =>
  onWarmSite({}, async (world) => {
    world.ghost.changeUnlogged('other');
    world.core.runner.dispatch({ type: 'delivery', change: { kind: 'site' } });
    await world.pass(100);
    jest.setSystemTime(Date.now() - 3_600_000);
    await world.pass(1400);
    expect(isStored(world, 0, '/story-1/')).toBe(false);
  }));

describe.each([6, 5])('Ghost %i', (major) => {
  test.each(['title', 'seo', 'slug', 'access', 'retag', 'unpublish', 'delete'])(
    'with link keys, the edit "%s" of an old post leaves most other posts stored',
    (name) =>
      onWarmSite({ major, posts: 24, ...UNWATCHED }, async (world) => {
        const posts = published(world.ghost.site).map(({ slug }) => `/${slug}/`);
        const { own } = edit(world, name, { choice: 12 });
        await judging(world, 11_000);
        const others = posts.filter((path) => !own.includes(path));
        expect(others.filter((path) => !isStored(world, 0, path)).length).toBeLessThanOrEqual(
          name === 'retag' ? 4 : 0,
        );
      }),
  );

  test.each(Object.keys(EDITS).filter((name) => !['theme on disk', 'comment'].includes(name)))(
    '"%s" costs one purge at most, also while another integration holds up site.changed',
    (name) =>
      onWarmSite({ major }, async (world, since) => {
        for (const first of ['draft', 'schedule']) edit(world, first);
        await judging(world, 6000);
        const { kind } = edit(world, name, { fate: 'site.changed late', ms: 1800 });
        await judging(world, 60_000);
        const purge = {
          post: /^post .* by webhook/,
          logged: /^site by/,
          unlogged: /^site by/,
          'new tag': /^tag by/,
        }[kind];
        expect([since(), world.problems]).toEqual([purge ? [expect.stringMatching(purge)] : [], []]);
      }),
  );
});

test('a page that was purged and is now a 404 stands for no other in the spot check', () =>
  onWarmSite({ showsCounts: true, ...UNWATCHED }, async (world) => {
    edit(world, 'delete', { choice: 3 });
    await world.pass(20);
    world.readAll();
    await judging(world, 11_000);
    expect(isStored(world, 0, '/story-5/')).toBe(false);
  }));

describe('while Ghost is slow', () => {
  const sitePurges = (world) =>
    world.lines().filter(({ purged, source }) => purged === 'site' && source !== 'start');

  test.each([0, 5000, 10_000, 15_000, 16_000, 17_000, 18_000, 20_000])(
    'a cosmetic setting empties no cache, %i ms after each answer has begun to take 2 s',
    (ms) =>
      onWarmSite({}, async (world) => {
        world.disturb('ghost', 60_000, 2000);
        await world.pass(ms);
        edit(world, 'setting');
        await judging(world, 1500);
        expect(world.nodes[0].held('/story-1/').isExpired).toBe(true);
        await judging(world, 90_000);
        expect([sitePurges(world), world.problems]).toEqual([[], []]);
      }),
  );

  test.each([
    ['bulk', 1000, 1500],
    ['bulk', 2000, 2400],
    ['access from the list', 2000, 2400],
    ['bulk', 9000, 5200],
  ])(
    'the paywall "%s", with answers of %i ms, is up in %i ms, and the site is purged once',
    (name, answerMs, ms) =>
      onWarmSite({}, async (world) => {
        world.disturb('ghost', 20_000, answerMs);
        edit(world, name);
        await judging(world, ms);
        expect(world.nodes[0].held('/story-5/')).toBeUndefined();
        await judging(world, 60_000);
        expect([sitePurges(world).length, world.problems]).toEqual([1, []]);
      }),
  );
});

test.each(['prompt', 'lost'])(
  'a body edit whose webhook is %s reaches the posts that show that text, and no others',
  (fate) =>
    onWarmSite({ showsText: true }, async (world) => {
      const before = world.nodes[0].held('/story-3/').page;
      const { before: changed } = edit(world, 'body', { fate, choice: 4 });
      expect([...changed.keys()]).toEqual(expect.arrayContaining(['/story-2/', '/story-5/']));
      await judging(world, 31_000);
      expect(world.nodes[0].held('/story-3/')).toMatchObject({ page: before, isExpired: false });
    }),
);

test('on a site of more posts than one request gets, a lost edit of an old one is purged alone, and a bulk edit once', () =>
  onWarmSite({ posts: 250, nodes: 1 }, async (world, since) => {
    await world.pass(30_000);
    edit(world, 'slug', { fate: 'lost', choice: 240 });
    await judging(world, 30_000);
    edit(world, 'bulk', { choice: 200 });
    await judging(world, 90_000);
    expect(since()).toEqual(['post story-mb by watch', 'site by webhook']);
  }));
