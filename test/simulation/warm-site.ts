import { inWorld } from './world';

/** A story on a site whose every page is stored. `since()` gives what has been purged from then on. */
export const onWarmSite = (options, story) =>
  inWorld(options, async (world) => {
    await world.pass(5000);
    world.readAll();
    await world.pass(1000);
    const begun = Date.now();
    return story(world, () => world.lines(begun).map(({ change, source }) => `${change} by ${source}`));
  });

export const isStored = (world, node, path) => world.nodes[node].held(path)?.isExpired === false;
