// After a post's purge, the pages that may have changed though they do not link to it.
import { SPOT_CHECK } from '../../../src/timing';
import { NEVER, READ_MS, running } from './driver';
import { idOf, terms } from './ghost';

const withLinkKeys = (settings = {}) => running({ hasLinkKeys: true, ...settings });
const retag = (ghost, name = 'a') => ghost.edit(name, { tags: terms('sport') });
const CHANGED = { hasChanged: true, unchecked: [] };

test.each([
  ['retitled', (ghost) => ghost.retitle('a'), 1],
  ['paywalled', (ghost) => ghost.edit('a', { visibility: 'paid' }), 1],
  ['removed', (ghost) => ghost.delete('a'), 1],
  ['retagged', retag, 1],
  ['published', (ghost) => ghost.publish('d'), 0],
  ['saved as a draft', (ghost) => ghost.saveDraft('d'), 0],
])('only a change that link keys narrow gets a spot check: a post that is %s', (_, change, checks) => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.receivePair(change(ghost));
  sidecar.settle();
  expect(sidecar.reads('spotCheck')).toHaveLength(checks);
});

test.each([
  ['an edit to the body alone', (ghost) => ghost.edit('a'), 'purge post a'],
  ['an offer', (ghost) => ghost.addOffer('spring'), 'purge offer'],
])('%s needs no spot check', (_, change, outcome) => {
  const { ghost, sidecar } = withLinkKeys();
  change(ghost);
  sidecar.waitForWatch();
  expect(sidecar.outcomes).toEqual([outcome]);
  expect(sidecar.reads('spotCheck')).toEqual([]);
});

test.each([
  ['under CARD_PAGES=keep', { cardPages: 'keep' }],
  ['without link keys', { hasLinkKeys: false }],
])('there is none %s', (_, settings) => {
  const { ghost, sidecar } = withLinkKeys(settings);
  sidecar.receivePair(ghost.retitle('a'));
  expect(sidecar.reads('spotCheck')).toEqual([]);
  expect([...sidecar.marks]).toEqual([]);
});

test('the deliveries of one action share a spot check', () => {
  const { ghost, sidecar } = withLinkKeys();
  const webhook = ghost.retitle('a');
  sidecar.receivePair(webhook);
  sidecar.receive(webhook);
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', 'purge post a']);
  expect(sidecar.reads('spotCheck')).toHaveLength(1);
});

test('it asks for pages stored before the change, of the narrowest kinds first', () => {
  const { ghost, sidecar } = withLinkKeys();
  const storedBefore = ghost.clock.now;
  sidecar.receivePair(retag(ghost));
  sidecar.settle();
  const [given] = sidecar.reads('spotCheck');
  expect(given.storedBefore).toBe(storedBefore);
  expect([...new Set(given.kinds)]).toEqual([
    ...['like:post/tag/sport', 'like:post/author/owner', 'like:post/tag/news'],
    ...['like:post', 'like:tag', 'like:author', 'like:paged'],
  ]);
});

test('it is marked, and counts as busy, until it finds that nothing has changed', () => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.receivePair(ghost.retitle('a'));
  expect([...sidecar.marks]).toEqual(['spotCheck']);
  expect(sidecar.status.isBusy).toBe(true);
  expect(sidecar.reads('neighbours')).toEqual([]);
  sidecar.wait(READ_MS);
  expect([...sidecar.marks]).toEqual([]);
  expect(sidecar.status.isBusy).toBe(false);
  expect(sidecar.outcomes).toEqual(['purge post a']);
});

test.each([
  ['a page that has changed', CHANGED, 'every other page', 'a page that does not link to it has changed'],
  ['nothing at all', undefined, 'every other page', 'the spot check did not finish'],
  [
    'a kind with no page to check',
    { hasChanged: false, unchecked: ['like:tag'] },
    'like:tag',
    'no page of their kind could be checked',
  ],
])('one that finds %s expires more', (_, found, pages, why) => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.readers.spotCheck = () => found;
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', `expire ${pages}`]);
  expect(sidecar.purges[1]).toMatchObject({ at: READ_MS, cause: { change: 'post a', why } });
});

test('after a change that the watch found, the other pages are purged and not expired', () => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.readers.spotCheck = () => CHANGED;
  ghost.retitle('a');
  sidecar.waitForWatch();
  expect(sidecar.outcomes).toEqual(['purge post a', 'purge every other page']);
});

test('a change during a spot check expires every other page, and starts no second one', () => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.receivePair(ghost.retitle('b'));
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', 'purge post b', 'expire every other page']);
  expect(sidecar.reasons[2]).toBe('the spot check did not finish before this change');
  expect(sidecar.reads('spotCheck')).toHaveLength(1);
});

describe.each([
  ['spotCheck', (ghost, name) => ghost.retitle(name)],
  ['neighbours', retag],
])('a slow read of %s', (read, change) => {
  test('is given up, which expires every other page, and its late answer does nothing', () => {
    const { ghost, sidecar } = withLinkKeys();
    sidecar.delays[read] = 2000;
    sidecar.readers[read] = () => undefined;
    sidecar.receivePair(change(ghost, 'a'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge post a', 'expire every other page']);
    expect(sidecar.purges[1]).toMatchObject({
      at: SPOT_CHECK.patience,
      cause: { why: 'the spot check did not finish' },
    });
    expect([...sidecar.marks]).toEqual([]);
  });

  test('does not answer for the next change', () => {
    const { ghost, sidecar } = withLinkKeys();
    sidecar.delays[read] = 2000;
    sidecar.receivePair(change(ghost, 'a'));
    sidecar.wait(1800);
    sidecar.forget();
    sidecar.delays[read] = NEVER;
    sidecar.receivePair(change(ghost, 'b'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(['purge post b', 'expire every other page']);
  });
});

test.each([true, false])("a retagged post's neighbours are expired (link keys: %s)", (hasLinkKeys) => {
  const { ghost, sidecar } = running({ hasLinkKeys });
  sidecar.readers.neighbours = () => ['http://blog.test/b/'];
  sidecar.receivePair(retag(ghost));
  sidecar.settle();
  expect(sidecar.reads('neighbours')).toMatchObject([{ postId: idOf('a') }]);
  expect(sidecar.outcomes).toEqual(['purge post a', 'expire s:b card:b nav:b']);
  expect(sidecar.reasons[1]).toBe('they show the posts next to it');
});

test('a retagged post whose neighbours cannot be found expires every other page', () => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.readers.neighbours = () => undefined;
  sidecar.receivePair(retag(ghost));
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', 'expire every other page']);
  expect(sidecar.reasons[1]).toBe('no other post stands for it in lists');
  expect(sidecar.reads('spotCheck')).toEqual([]);
});

test('a spot check that was owed at a crash purges every other page at the next start, once', () => {
  const { ghost, sidecar } = withLinkKeys();
  sidecar.receivePair(ghost.retitle('a'));
  sidecar.start();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge every other page']);
  expect(sidecar.purges[0].cause).toMatchObject({ why: 'the spot check did not finish', source: 'start' });
  sidecar.start();
  expect(sidecar.outcomes).toEqual([]);
});

test('a plan that reaches every page has no spot check, which would find no sample and purge every kind', () => {
  const { ghost, sidecar } = running({ hasLinkKeys: true });
  sidecar.readers.spotCheck = ({ kinds }) => ({ hasChanged: false, unchecked: kinds });
  sidecar.receivePair(ghost.edit('a', { visibility: 'members' }));
  sidecar.waitForWatch();
  sidecar.forget();
  ghost.edit('a', { visibility: 'paid' });
  sidecar.waitForWatch();
  expect(sidecar.outcomes).toEqual(['purge post a']);
  expect(sidecar.purges[0].plan.expire).toEqual(['linked']);
});
