import { join } from 'node:path';
import { keyFinderFor } from '../../src/proxy/key-finder';
import { ACTIONS } from '../support/actions';
import { ROOT } from '../support/cleanup';
import { testActions } from '../support/test-actions';
import { inFull } from '../support/tiers';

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

/**
 * The point of link keys: these actions' purges leave posts that do not show the card alone. What the spot check
 * adds depends on its deadline, so the simulation and the benchmark judge that.
 */
function leavesOtherPostsCached(action, { before, unchanged }, { sidecar, ghost }) {
  if (!NARROW.includes(action.name)) return;
  const { purged, expired } = sidecar.changes().at(-1);
  const sent = new Set(`${purged} ${expired}`.split(' '));
  const posts = unchanged.filter((address) => /^\/story-\d+\/$/.test(address));
  const isReached = (address) => {
    const finder = keyFinderFor('text/html', ghost.site, new URL(address, ghost.site));
    finder.write(before.get(address));
    return ['site', ...finder.end()].some((key) => sent.has(key));
  };
  expect(posts.length).toBeGreaterThan(8);
  expect(posts.filter(isReached).length).toBeLessThanOrEqual(4);
}

describe.each([[6, 'source'], ...inFull([5, 'casper'], [6, 'lists'])])(
  'Ghost %i with the theme %s',
  (major, theme) => {
    testActions(
      ACTIONS,
      major,
      { links: true, nameEvents: true, theme, ghostOptions },
      leavesOtherPostsCached,
    );
  },
);
