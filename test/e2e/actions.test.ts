import { ACTIONS, MORE_ACTIONS } from '../support/actions';
import { testActions } from '../support/test-actions';
import { MAJORS } from '../support/tiers';

describe.each(MAJORS)('Ghost %i', (major) => {
  describe('with every webhook registered', () => testActions(ACTIONS, major));
  describe('on a small site', () => testActions(MORE_ACTIONS, major, { posts: 14 }));
});
