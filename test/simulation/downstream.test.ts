// When CDNs and forwards are called: the real core and outbox on a virtual clock.
import { virtual } from './virtual';
import { fakeBunny, fakeCloudflare } from '../support/fake-cdns';
import { range } from '../support/net';
import { edit } from './steps';
import { inWorld } from './world';

const MINUTE = 60_000;
const ENV = {
  FORWARD_URLS: 'http://build.test/hush-hook',
  FORWARD_SECRET: 'hush-secret',
  ...fakeCloudflare().env('http://cloudflare.test'),
  ...fakeBunny().env('http://bunny.test'),
};

/**
 * A story on a warm site with a forward and both CDNs, which have had the call for the start's purge.
 * Each of `site.calls` has the forward's body, its second in the story, and the pages that were old then.
 */
const withTargets = (options, story) =>
  inWorld({ ...options, env: { ...ENV, ...options.env } }, async (world) => {
    const site = {
      cloudflare: fakeCloudflare(),
      bunny: fakeBunny(),
      calls: [],
      answer: async () => ({ status: 200 }),
      begun: Date.now(),
      second: (at) => Math.floor((at - site.begun) / 1000),
      seconds: (calls = site.calls) => calls.map(({ at }) => site.second(at)),
      told: () => site.calls.map(({ at, fresh }) => `${site.second(at)} ${fresh ? 'fresh' : 'early'}`),
      status: (name) => world.core.downstream.status.find(({ target }) => target === name),
    };
    const { route } = virtual;
    virtual.route = async (request) => {
      const [host] = request.url.hostname.split('.');
      if (host === 'cloudflare' || host === 'bunny')
        return { headers: {}, ...site[host].answer({ ...request, path: request.url.pathname }) };
      if (host !== 'build') return route(request);
      site.calls.push({ ...JSON.parse(request.data), at: Date.now(), old: oldPages(world) });
      return { headers: {}, ...(await site.answer()) };
    };

    await world.pass(MINUTE);
    world.readAll();
    await world.pass(1000);
    site.calls = [];
    site.cloudflare.purges = [];
    site.bunny.purges = [];
    site.begun = Date.now();
    return story(world, site);
  });

/** The pages of which some node would give its next reader a copy at once that lacks the last change. */
function oldPages(world) {
  const { version, before } = world.changes.at(-1);
  const isOld = (copy) => copy && !copy.isLastResort && copy.page.version < version;
  return [...before.keys()].filter((path) => world.nodes.some(({ held }) => isOld(held(path))));
}

async function restart(world, downMs = 1000) {
  world.kill();
  await world.pass(downMs);
  await world.start();
}

test.each(['title', 'publish', 'delete', 'setting', 'bulk'])(
  'after "%s" each target is called once, when no node serves an old page',
  (name) =>
    withTargets({}, async (world, site) => {
      edit(world, name);
      await world.pass(5 * MINUTE);
      expect(site.calls).toMatchObject([{ fresh: true, old: [], site: 'http://blog.test/' }]);
      const [{ at }] = site.calls;
      expect(site.second(at)).toBeLessThanOrEqual(15);
      expect(site.cloudflare.purges).toEqual([{ at, hosts: ['blog.test'] }]);
      expect(site.bunny.purges).toEqual([{ at }]);
    }),
);

test('an old page that was being rendered during the purge is waited out too', () =>
  withTargets({ nodes: 1, env: { WATCH_RATE: '0' } }, async (world, site) => {
    await world.nodes[0].request('PURGE', '/', { 'x-purge-keys': '=/story-1/', 'x-ghost-repeat': 'this' });
    world.disturb('ghost', 100, 3000);
    world.read(0, '/story-1/');
    await world.pass(200);
    edit(world, 'publish');
    await world.pass(11_000);
    expect(oldPages(world)).toEqual(['/story-1/']);
    await world.pass(MINUTE);
    expect(site.calls).toMatchObject([{ fresh: true, old: [] }]);
  }));

test('a burst is one call, after its last change', () =>
  withTargets({}, async (world, site) => {
    for (const choice of range(20)) {
      edit(world, 'body', { choice });
      await world.pass(1000);
    }
    await world.pass(5 * MINUTE);
    expect(site.told()).toEqual(['32 fresh']);
    expect(site.second(Date.parse(site.calls[0].changedAt))).toBe(19);
  }));

test('a steady stream of edits gets a call each minute, and one after its end', () =>
  withTargets({}, async (world, site) => {
    for (const choice of range(60)) {
      edit(world, 'body', { choice });
      await world.pass(3000);
    }
    await world.pass(5 * MINUTE);
    expect(site.told()).toEqual(['60 early', '120 early', '180 early', '190 fresh']);
    // Cloudflare's last call keeps its distance from the one before.
    expect(site.seconds(site.cloudflare.purges)).toEqual([60, 120, 180, 192]);
  }));

test.each([
  ['node 1', 'a node has not taken its purges'],
  ['ghost', 'Ghost is down or not keeping up'],
])('with %s dead, a call comes after a minute and says why, and another once it is back', (part, why) =>
  withTargets({ env: { WATCH_RATE: '0' } }, async (world, site) => {
    edit(world, 'title');
    await world.pass(3000);
    world.disturb(part, 10 * MINUTE);
    await world.pass(10 * MINUTE);
    expect(site.told()).toEqual([expect.stringMatching(/^6[0-3] early/)]);
    expect(world.core.downstream.earlyCallNote).toContain(why);
    expect(world.log).toContainEqual(
      expect.objectContaining({ level: 'warn', msg: expect.stringContaining(why) }),
    );

    await world.pass(MINUTE);
    expect(site.calls).toMatchObject([{ fresh: false }, { fresh: true, old: [] }]);
    expect(world.core.downstream.earlyCallNote).toBeUndefined();
  }),
);

test('a change just before an early call gets another, though a node stays dead', () =>
  withTargets({}, async (world, site) => {
    world.disturb('node 1', 60 * MINUTE);
    edit(world, 'title');
    await world.pass(58_000);
    edit(world, 'title');
    await world.pass(10 * MINUTE);
    expect(site.told()).toEqual(['60 early', '120 early']);
  }));

test('while renders wait for Ghost, so does the call', () =>
  withTargets({}, async (world, site) => {
    edit(world, 'title');
    const { lag } = world.core.renderQueue;
    lag.note(true);
    // The queue itself would note at each render that none waits.
    const muted = jest.spyOn(lag, 'note').mockReturnValue(undefined);
    await world.pass(30_000);
    expect(site.calls).toEqual([]);
    muted.mockRestore();
    lag.note(false);
    await world.pass(10_000);
    expect(site.calls).toMatchObject([{ fresh: true }]);
  }));

test.each([
  ['the watch', (world) => edit(world, 'title', { fate: 'lost' })],
  ['the audit', (world) => edit(world, 'theme on disk')],
])('a change that only %s sees is told', (_, change) =>
  withTargets({}, async (world, site) => {
    change(world);
    await world.pass(MINUTE);
    expect(site.calls).toMatchObject([{ fresh: true, old: [] }]);
  }),
);

test('a draft and a quiet restart call nobody', () =>
  withTargets({}, async (world, site) => {
    edit(world, 'draft');
    await world.pass(MINUTE);
    await restart(world);
    await world.pass(2 * MINUTE);
    expect(site.calls).toEqual([]);
  }));

test("the audit's renewals of a theme that prints the time call nobody", () =>
  withTargets(
    { nodes: 1, extra: () => `<p>${Math.floor(Date.now() / MINUTE)} minutes</p>` },
    async (world, site) => {
      // The audit expires the site twice before it knows that this text changes by itself.
      await world.pass(15 * MINUTE);
      site.calls = [];
      const begun = Date.now();
      await world.pass(15 * MINUTE);
      const renewals = world.log.filter(
        ({ at, follows, source }) => at > begun && follows && source === 'audit',
      );
      expect(renewals.length).toBeGreaterThan(0);
      expect(site.calls).toEqual([]);
    },
  ));

test.each([10, 2000, 8000, 12_900])('a crash %i ms after the edit loses no call', (ms) =>
  withTargets({}, async (world, site) => {
    edit(world, 'title');
    await world.pass(ms + 20);
    await restart(world);
    await world.pass(5 * MINUTE);
    expect(site.calls).toMatchObject([{ fresh: true, old: [] }]);
    expect([site.cloudflare.purges.length, site.bunny.purges.length]).toEqual([1, 1]);
  }),
);

test('the call is owed in the commit that holds the purge', () =>
  withTargets({}, async (world) => {
    const { outbox, runner } = world.core;
    const owed = () => outbox.factsUnder('downstream ').filter(([, { changedAt }]) => changedAt).length;
    runner.dispatch({ type: 'delivery', change: { kind: 'unreadable' } });
    expect([outbox.jobs('purge ').length, owed()]).toEqual([0, 0]);
    outbox.commit();
    expect([outbox.jobs('purge ').length, owed()]).toEqual([2, 3]);
  }));

test('a change during a call gets a call of its own, also across a crash', () =>
  withTargets({}, async (world, site) => {
    site.answer = () => virtual.later(5000).then(() => ({ status: 200 }));
    edit(world, 'title');
    await world.pass(15_000);
    edit(world, 'title');
    await world.pass(6000);
    await restart(world);
    await world.pass(MINUTE);
    expect(site.calls).toMatchObject([{ fresh: true }, { fresh: true, old: [] }]);
  }));

test.each([500, 404, 302])('after a %i the call is retried with backoff, and shows as failing', (status) =>
  withTargets({ env: { WATCH_RATE: '0' } }, async (world, site) => {
    site.answer = async () => ({ status, data: 'hush-hook is unknown' });
    edit(world, 'body');
    await world.pass(20 * MINUTE);
    const seconds = site.seconds();
    const gaps = seconds.slice(1).map((second, at) => second - seconds[at]);
    expect(gaps).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
    expect(site.status('forward 1')).toMatchObject({
      waiting: true,
      error: expect.stringContaining(`${status}`),
    });
    expect(await world.core.metrics.registry.metrics()).toContain('downstream_up{target="forward 1"} 0');
    expect(JSON.stringify([world.log, world.core.outbox.factsUnder('')])).not.toContain('hush');

    site.answer = async () => ({ status: 204 });
    await world.pass(5 * MINUTE);
    expect(site.status('forward 1')).toEqual({ target: 'forward 1', waiting: false });
  }),
);

test('a hanging target holds up neither purges nor the other targets', () =>
  withTargets({}, async (world, site) => {
    site.answer = () => new Promise(() => undefined);
    edit(world, 'title');
    await world.pass(20_000);
    const { own } = edit(world, 'delete');
    await world.pass(100);
    expect(world.nodes.map(({ held }) => held(own[0])?.page.status ?? 404)).toEqual([404, 404]);
    await world.pass(30_000);
    expect(site.seconds(site.bunny.purges)).toEqual([13, 33]);
    expect(site.status('forward 1').error).toContain('within 30 s');
  }));

test('Retry-After holds against further changes and a crash', () =>
  withTargets({}, async (world, site) => {
    site.answer = async () => ({ status: 429, headers: { 'retry-after': '600' } });
    edit(world, 'body');
    await world.pass(30_000);
    site.answer = async () => ({ status: 200 });
    edit(world, 'body');
    await world.pass(30_000);
    await restart(world);
    expect(site.status('forward 1').error).toContain('429');
    await world.pass(15 * MINUTE);
    expect(site.told()).toEqual(['13 fresh', '613 fresh']);
  }));

test.each(['cloudflare', 'bunny'])(
  'when others have used up the rate limit, %s is tried a minute later',
  (name) =>
    withTargets({}, async (world, site) => {
      edit(world, 'body');
      await world.pass(12_500);
      site[name].bucket.empty();
      await world.pass(5 * MINUTE);
      expect([site[name].limited, site.seconds(site[name].purges)]).toEqual([1, [73]]);
    }),
);

test("crashes during Cloudflare's calls do not bring them closer than its rate limit allows", () =>
  withTargets({ env: { WATCH_RATE: '0', ON_START: 'keep' } }, async (world, site) => {
    const { answer } = site.cloudflare;
    site.cloudflare.answer = (request) => {
      world.kill();
      void virtual.later(1).then(() => world.start());
      return answer(request);
    };
    edit(world, 'body');
    await world.pass(30 * MINUTE);
    expect(site.cloudflare.purges.length).toBeGreaterThan(100);
    expect(site.cloudflare.limited).toBe(0);
  }));
