import { join } from 'node:path';
import { ACTIONS, MORE_ACTIONS } from '../support/actions';
import { ROOT } from '../support/cleanup';
import { sleep } from '../support/net';
import { startSidecar } from '../support/sidecar';
import { named, testActions } from '../support/test-actions';

const ghostOptions = { themes: [join(ROOT, 'test/fixtures/themes/lists')] };
const NARROW = [
  'edit-old-title',
  'edit-meta-title',
  'change-slug',
  'change-tag',
  'make-paid',
  'unpublish',
  'delete-post',
  'edit-page',
];

/** The point of link keys: these actions leave posts that do not show the card alone. */
function leavesOtherPostsCached(action, { refetched, unlinked }, stack) {
  // On a busy machine a spot check may run out of time and expire all, as it should. More than two would be a fault.
  const unfinished = stack.sidecar
    .logs()
    .filter(({ msg }) => msg.includes('spot check did not finish')).length;
  const ranOut = unfinished > (stack.unfinished ?? 0);
  stack.unfinished = unfinished;
  expect(unfinished).toBeLessThanOrEqual(2);
  if (!NARROW.includes(action.name) || ranOut) return;
  // A post that Varnish fetched past a slow proxy has no link keys to spare it.
  const posts = (addresses) =>
    addresses.filter((address) => /^\/story-\d+\/$/.test(address) && !unlinked.includes(address));
  expect(posts(stack.addresses).length).toBeGreaterThan(8);
  expect(posts(refetched).length).toBeLessThanOrEqual(4);
}

describe.each([
  [6, 'source'],
  [5, 'casper'],
  [6, 'lists'],
])('Ghost %i with the theme %s', (major, theme) => {
  testActions(
    ACTIONS,
    major,
    { links: true, nameEvents: true, theme, ghostOptions, env: { LOG_LEVEL: 'debug' } },
    leavesOtherPostsCached,
  );
});

describe('the further actions on the theme of lists', () => {
  testActions(MORE_ACTIONS, 6, { links: true, theme: 'lists', ghostOptions, posts: 14 });
});

describe('a list of picked posts on every page, empty at first', () => {
  const pick = (n) => ({
    name: `pick-${n}`,
    own: [`story-${n}`],
    run: (ghost) => ghost.edit('posts', `story-${n}`, { tags: [{ slug: 'beta' }, { name: '#picks' }] }),
  });
  // The last has a look-alike on either side, so it is reached through their links.
  testActions([4, 10, 7].map(pick), 6, { links: true, theme: 'lists', ghostOptions, posts: 20 });
});

describe('with the proxy killed in the middle of a run', () => {
  const [feature, ...rest] = named(MORE_ACTIONS, 'feature', 'retitle-featured', 'redate');
  const killed = {
    ...feature,
    async run(ghost, stack) {
      await feature.run(ghost);
      await sleep(900);
      // Every page is expired now, so these reads are being refetched through the proxy as it dies.
      const reads = Promise.all(stack.addresses.map((address) => stack.read(address)));
      await sleep(150);
      await stack.sidecar.stop('SIGKILL');
      expect((await reads).filter(({ status }) => status >= 500)).toEqual([]);
      await startSidecar(stack.sidecar.env);
    },
  };
  testActions([killed, ...rest], 6, { links: true, theme: 'lists', ghostOptions, posts: 30 });
});
