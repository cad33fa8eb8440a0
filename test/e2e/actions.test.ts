import { ACTIONS, MORE_ACTIONS } from '../support/actions';
import { testActions } from '../support/test-actions';
import { MAJORS, inFull } from '../support/tiers';

describe.each(MAJORS)('Ghost %i', (major) => {
  // link-keys.test.ts has the same actions with link keys, as install sets a site up.
  for (const name of inFull('with every webhook registered'))
    describe(name, () => testActions(ACTIONS, major));
  describe('on a small site', () => testActions(MORE_ACTIONS, major, { posts: 14 }));
});
