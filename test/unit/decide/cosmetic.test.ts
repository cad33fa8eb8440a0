// A change that may show on every page but withdraws nothing only expires the site.
import { PAIRING } from '../../../src/timing';
import { READ_MS, running } from './driver';
import { HASH, idOf, terms } from './ghost';

/** Makes the change, delivers its site.changed, and waits. */
function afterSiteChanged(change, options = {}) {
  const { ghost, sidecar } = running(options);
  change(ghost, sidecar);
  sidecar.receiveSiteChanged();
  sidecar.settle();
  return sidecar;
}

const COSMETIC = [
  ['the title', (ghost) => ghost.changeSetting('title'), 'a setting was changed'],
  ['a tier', (ghost) => ghost.change(HASH.tiers), 'a membership tier has changed'],
  ['a newsletter', (ghost) => ghost.change(HASH.newsletters), "a newsletter's set-up has changed"],
  ["an author's details", (ghost) => ghost.editStaff('owner'), 'an author has changed'],
  ["a tag's details", (ghost) => ghost.editTag('news'), 'a tag was edited'],
];

const HARMFUL = [
  ['private mode', (ghost) => ghost.changeSetting('is_private')],
  ['another theme', (ghost) => ghost.changeSetting('active_theme')],
  ['a bulk edit', (ghost) => ghost.editInBulk()],
  ['a recommendation', (ghost) => ghost.change(HASH.recommendations)],
  ['the routes', (ghost) => ghost.change(HASH.routes)],
  ["an author's slug", (ghost) => ghost.editStaff('owner', { slug: 'boss' })],
  ["a tag's slug", (ghost) => ghost.editTag('news', { slug: 'latest' })],
  ["a tag that takes an author's slug", (ghost) => ghost.editTag('news', { slug: 'owner' })],
  ['a tag made internal', (ghost) => ghost.editTag('news', { visibility: 'internal' })],
  ['a deleted tag', (ghost) => ghost.log('tag', 'deleted', { resourceId: idOf('news') })],
  ['a tag that Ghost does not give', (ghost) => ghost.log('tag', 'edited', { resourceId: 'unknown' })],
];

test.each(COSMETIC)('a change to %s expires the site as soon as a poll shows it', (_, change, why) => {
  const sidecar = afterSiteChanged(change);
  expect(sidecar.outcomes).toEqual(['expire site']);
  expect(sidecar.purges).toMatchObject([
    { at: PAIRING.overdue + READ_MS, role: 'change', cause: { why, source: 'webhook' } },
  ]);
});

test.each(COSMETIC)('a change to %s explains only one site.changed', (_, change) => {
  const sidecar = afterSiteChanged((ghost, sidecar) => {
    change(ghost);
    sidecar.receiveSiteChanged();
  });
  expect(sidecar.outcomes).toEqual(['expire site', 'purge site']);
});

test.each(COSMETIC)('a change to %s purges the site when the watch finds it', (_, change) => {
  const { ghost, sidecar } = running();
  sidecar.wait(12_000);
  change(ghost);
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test.each(HARMFUL)('%s purges the site', (_, change) => {
  expect(afterSiteChanged(change).outcomes).toEqual(['purge site']);
});

test.each(HARMFUL)('a cosmetic change saved beside %s purges the site', (_, change) => {
  const sidecar = afterSiteChanged((ghost) => {
    ghost.changeSetting('title');
    change(ghost);
  });
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test('an access setting that changed with no action makes a cosmetic change purge the site', () => {
  const sidecar = afterSiteChanged((ghost) => {
    ghost.changeSetting('title');
    ghost.change(HASH.accessSettings);
  });
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test('each edited tag is judged by its own slug', () => {
  const sidecar = afterSiteChanged((ghost) => {
    ghost.tags.push({ id: idOf('sport'), slug: 'sport', visibility: 'public' });
    ghost.editTag('news');
    ghost.editTag('sport', { slug: 'games' });
  });
  expect(sidecar.reasons).toEqual(['a tag was edited']);
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test('a cosmetic change that the start finds purges the site, though a site.changed waits', () => {
  const { ghost, sidecar } = running();
  ghost.changeSetting('title');
  sidecar.start();
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test('under CARD_PAGES=purge a cosmetic change purges the site', () => {
  const sidecar = afterSiteChanged((ghost) => ghost.changeSetting('title'), { cardPages: 'purge' });
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test.each([
  ['setting', (ghost) => ghost.changeSetting('title')],
  ['author', (ghost) => ghost.editStaff('owner')],
])('an old change to a cosmetic %s has no time left to be served in', (_, change) => {
  const sidecar = afterSiteChanged((ghost, sidecar) => {
    change(ghost);
    sidecar.wait(4000 - PAIRING.overdue - READ_MS);
  });
  expect(sidecar.outcomes).toEqual(['purge site']);
});

test('a cosmetic change whose site.changed has not come purges the site', () => {
  const { ghost, sidecar } = running();
  ghost.changeSetting('title');
  sidecar.receive(ghost.retitle('a'));
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['purge post a', 'purge site']);
});

test("a post's edit that is found beside a cosmetic change is purged too", () => {
  const sidecar = afterSiteChanged((ghost) => {
    ghost.changeSetting('title');
    ghost.retitle('a');
  });
  expect(sidecar.outcomes).toEqual(['expire site', 'purge post a']);
});

test('a request that changes two things does not explain a later site.changed', () => {
  const { ghost, sidecar } = running();
  ghost.changeSetting('title');
  ghost.change(HASH.tiers);
  sidecar.receiveSiteChanged();
  sidecar.wait(1000);
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.outcomes).toEqual(['expire site', 'purge site']);
});

describe("a tag's own webhook", () => {
  test('purges its archive and expires the site', () => {
    const sidecar = afterSiteChanged((ghost, sidecar) => sidecar.receive(ghost.editTag('news')));
    expect(sidecar.outcomes).toEqual(['expire site']);
    expect(sidecar.purges[0].plan.purge).toContain('s:news');
    expect(sidecar.purges[0].cause.change).toBe('tag news');
  });

  test('and its action explain one site.changed between them', () => {
    const sidecar = afterSiteChanged((ghost, sidecar) => sidecar.receivePair(ghost.editTag('news')));
    expect(sidecar.outcomes).toEqual(['expire site', 'purge site']);
  });

  test('leaves a setting beside it to explain its own site.changed', () => {
    const sidecar = afterSiteChanged((ghost, sidecar) => {
      sidecar.receivePair(ghost.editTag('news'));
      ghost.changeSetting('title');
    });
    expect(sidecar.outcomes).toEqual(['expire site']);
  });

  test('purges the site if the log shows a cosmetic change but no tag', () => {
    const sidecar = afterSiteChanged((ghost, sidecar) => {
      sidecar.receive(ghost.editTag('news'));
      ghost.actions.pop();
      ghost.changeSetting('title');
    });
    expect(sidecar.outcomes).toEqual(['purge site']);
  });

  test.each([
    [100, 'expire site'],
    [101, 'purge site'],
  ])('followed by another after %i ms, which the log may lack by then, leads to "%s"', (ms, outcome) => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(ghost.editTag('news'));
    sidecar.wait(ms);
    sidecar.receivePair(ghost.editTag('news'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual([outcome]);
  });

  test('purges the site for a tag that was made as an internal one', () => {
    const sidecar = afterSiteChanged((ghost, sidecar) => {
      sidecar.receivePair(ghost.edit('a', { tags: terms('hash-news'), featured: true }));
      sidecar.receive(ghost.editTag('news', { slug: 'hash-news' }));
    });
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge site']);
  });

  test('purges the site while the posts are still being read, since its old slug is not known', () => {
    const large = { posts: [...'abcdefghijklm'], pageSize: 1 };
    const sidecar = afterSiteChanged((ghost, sidecar) => sidecar.receive(ghost.editTag('news')), large);
    expect(sidecar.outcomes).toEqual(['purge site']);
  });
});
