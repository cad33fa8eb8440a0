// The site while the sidecar is away.
import './virtual';
import { edit, judging } from './steps';
import { isStored, onWarmSite } from './warm-site';

/** Reads every page on every node each second, and gives the share of those reads that were hits. */
async function readFor(world, seconds) {
  const reads = [];
  for (let second = 0; second < seconds; second++) {
    world.readAll();
    await world.pass(1000);
    reads.push(...world.reads.filter(({ path }) => path.startsWith('/story-')));
    await judging(world, 0);
  }
  return reads.filter(({ page }) => page.headers['x-cache'] === 'HIT').length / reads.length;
}

const statusOf = async (world, path) => {
  const answer = world.nodes[0].request('GET', path);
  await world.pass(100);
  return (await answer).status;
};

test.each([0, 20_000, 300_000])('a post that is deleted %i ms after its death is gone in 60 s', (ms) =>
  onWarmSite({}, async (world) => {
    world.kill();
    await world.pass(ms);
    world.readAll();
    await world.pass(1000);
    const [path] = edit(world, 'delete').own;
    expect(await readFor(world, 59)).toBeGreaterThan(0.9);
    expect(await statusOf(world, path)).toBe(404);
  }),
);

test('with Ghost down too, stored pages are served', () =>
  onWarmSite({}, async (world) => {
    world.kill();
    world.disturb('ghost', 600_000);
    await world.pass(300_000);
    expect(await statusOf(world, '/story-1/')).toBe(200);
  }));

test('a sidecar that starts while Ghost is down vouches for no page until it has caught up', () =>
  onWarmSite({}, async (world) => {
    world.kill();
    await world.pass(60_000);
    world.disturb('ghost', 30_000);
    await world.start();
    await world.pass(29_000);
    expect(isStored(world, 0, '/story-1/')).toBe(false);
    await world.pass(7000);
    expect(isStored(world, 0, '/story-1/')).toBe(true);
  }));

test('under a healthy sidecar, and through a restart of half a minute, no page is fetched again', () =>
  onWarmSite({}, async (world) => {
    world.fetched = [];
    await readFor(world, 120);
    world.kill();
    await readFor(world, 30);
    await world.start();
    await readFor(world, 60);
    expect(world.fetched.filter((path) => path.startsWith('/story-'))).toEqual([]);
  }));
