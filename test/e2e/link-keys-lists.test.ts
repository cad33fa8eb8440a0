import { join } from 'node:path';
import { MORE_ACTIONS } from '../support/actions';
import { ROOT } from '../support/cleanup';
import { purged } from '../support/compare';
import { until } from '../support/net';
import { startSidecar } from '../support/sidecar';
import { named, testActions } from '../support/test-actions';

const ghostOptions = { themes: [join(ROOT, 'test/fixtures/themes/lists')] };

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
      await purged(stack);
      const asked = stack.tap.seen.length;
      // Every page is expired now, so these reads are being refetched through the proxy as it dies.
      const reads = Promise.all(stack.addresses.map((address) => stack.read(address)));
      await until(() => stack.tap.seen.length > asked, 'the first fetch');
      await stack.sidecar.stop('SIGKILL');
      expect((await reads).filter(({ status }) => status >= 500)).toEqual([]);
      await startSidecar(stack.sidecar.env);
    },
  };
  testActions([killed, ...rest], 6, { links: true, theme: 'lists', ghostOptions, posts: 30 });
});
