// The table "Everything else" in docs/purging.md, and the plans that follow an audit or a spot check.
import {
  neighbourKeys,
  plan,
  planCosmetic,
  planOtherPages,
  planSite,
  planSuspect,
} from '../../../src/plan/plan';

const OPTIONS = { home: '/blog/', cardPages: 'expire', listingPaths: [] };
const only = (parts) => ({ purge: [], expire: [], paths: [], lostSlugs: [], refetch: [], ...parts });

test.each([
  { kind: 'site' },
  { kind: 'unreadable' },
  { kind: 'tag', action: 'edited' },
  { kind: 'tag', action: 'deleted' },
])('%j purges the whole site, and the home page is fetched again', (change) => {
  expect(plan(change, OPTIONS)).toEqual(
    only({ purge: ['site'], refetch: ['/blog/'], what: 'the whole site' }),
  );
});

test("a new tag purges the Content API, and a change to the API purges Portal's part too", () => {
  const what = 'the Content API';
  expect(plan({ kind: 'tag', action: 'added' }, OPTIONS)).toEqual(only({ purge: ['api'], what }));
  expect(plan({ kind: 'api' }, OPTIONS)).toEqual(only({ purge: ['api', 'portal'], what }));
});

test('an offer purges every address with its code, and the Content API', () => {
  expect(plan({ kind: 'offer', code: 'spring' }, OPTIONS)).toEqual(
    only({
      purge: ['s:spring', 'api', 'portal'],
      paths: ['/blog/spring/'],
      secretKeys: ['s:spring'],
      what: 'its address, the Content API',
    }),
  );
});

test('an ignored event purges nothing', () => expect(plan({ kind: 'ignored' }, OPTIONS)).toBeUndefined());

test('an expired site needs nothing fetched again', () => {
  expect(planSite('expire', '/')).toEqual(only({ expire: ['site'], what: 'expired: the whole site' }));
});

describe('a cosmetic change', () => {
  const PURGED =
    '=/ =/favicon.ico feed unlinked-feed sitemap sitemap-archives llms api portal visitor missing'.split(' ');
  const WHAT = 'the home page, feeds, sitemaps, the Content API; expired: every other page';

  test('purges the home page, feeds, sitemaps and the Content API, and expires the rest', () => {
    expect(planCosmetic('/', { tagSlugs: [] })).toEqual(
      only({ purge: PURGED, expire: ['site'], refetch: ['/'], what: WHAT }),
    );
  });

  test("also purges an edited tag's archive", () => {
    expect(planCosmetic('/', { tagSlugs: ['news'] })).toMatchObject({
      purge: [...PURGED, 's:news'],
      what: `its archive, ${WHAT}`,
    });
  });
});

describe('a suspect', () => {
  const refetched = (parts) => only({ paths: ['/a/'], refetch: ['/a/'], ...parts });

  test.each([
    [
      { isStale: true, expireSite: true },
      { purge: ['=/a/'], expire: ['site'], what: 'that page; expired: every other page' },
    ],
    [
      { isStale: true, expireSite: false },
      { purge: ['=/a/'], what: 'that page' },
    ],
    [
      { isStale: false, expireSite: true },
      { expire: ['site'], what: 'expired: every page' },
    ],
    [
      { isStale: false, expireSite: false },
      { expire: ['=/a/'], what: 'expired: that page' },
    ],
  ])('is purged only if it is stale, and is fetched again: %j', (options, expected) => {
    expect(planSuspect('/a/', options)).toEqual(refetched(expected));
  });

  test('that comes as a change is purged alone', () => {
    expect(plan({ kind: 'address', path: '/a/' }, OPTIONS)).toEqual(
      refetched({ purge: ['=/a/'], what: 'that page' }),
    );
  });
});

describe('pages found to gain or lose a card', () => {
  test('are expired', () => {
    expect(planOtherPages(['s:a'], OPTIONS)).toEqual(
      only({ expire: ['s:a'], what: 'expired: pages that may list it' }),
    );
  });

  test.each([{ cardPages: 'purge' }, { late: true }])('are purged under %j', (options) => {
    expect(planOtherPages(['linked'], { ...OPTIONS, ...options })).toEqual(
      only({ purge: ['linked'], what: 'purged: every other page' }),
    );
  });

  test('need no plan if there are none, or if CARD_PAGES keeps them', () => {
    expect(planOtherPages([], OPTIONS)).toBeUndefined();
    expect(planOtherPages(['linked'], { ...OPTIONS, cardPages: 'keep', late: true })).toBeUndefined();
  });

  test("include a retagged post's neighbours and the pages that link to them", () => {
    expect(neighbourKeys(['http://blog.test/2024/05/next/'])).toEqual(['s:next', 'card:next', 'nav:next']);
  });
});
