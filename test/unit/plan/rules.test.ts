// The table "A post or a page" in docs/purging.md, row by row.
import { NO_ROUTES, author, including, planFor, routesWith, startingWith, tag } from './changes';

const MORE_THAN_BODY = ['card', 'access', 'retagged', 'listed', 'removed'];
const ANY_CHANGE = ['body', ...MORE_THAN_BODY];
const withRoutes = (routes) => ({ routes: routesWith({ routes }) });
const channel = (settings) => withRoutes({ '/picks/': { controller: 'channel', ...settings } });

test('a draft purges nothing', () => expect(planFor({ effect: 'none' })).toBeUndefined());

test('a body edit reaches this much and no more', () => {
  expect(planFor({ effect: 'body' })).toEqual({
    purge: ['s:hello', 'missing', '=/', 'feed:hello', 'unlinked-feed', 'sitemap', 'llms', 'api'],
    expire: ['in:hello', 'u:', 'u:news', 'u:jo', 'text:abc', 'text:any'],
    paths: [
      ...['/hello/', '/hello.md', '/', '/rss/', '/tag/news/rss/', '/author/jo/rss/', '/sitemap.xml'],
      ...['/sitemap-posts.xml', '/sitemap-pages.xml', '/sitemap-tags.xml', '/sitemap-authors.xml'],
      ...['/llms.txt', '/llms-full.txt', '/tag/news/', '/author/jo/'],
    ],
    lostSlugs: [],
    refetch: ['/hello/', '/'],
    what: 'the post, the home page, feeds, sitemaps, the Content API; expired: its listings, pages that show its text',
  });
});

test('an edit to a page reaches none of the listings of its tag and its author', () => {
  expect(planFor({ kind: 'page' })).toMatchObject({
    purge: [
      's:hello',
      'missing',
      '=/',
      'feed:hello',
      'unlinked-feed',
      'sitemap',
      'llms',
      'api',
      'in:hello',
      'u:',
    ],
    expire: ['text:abc', 'text:any', 'unlinked', 'card:hello', 'like:other'],
    what: 'the page, the home page, feeds, sitemaps, the Content API, its listings; expired: pages that show its text, pages that may show its text, pages that show its card, pages that may gain it',
  });
});

describe('the post itself', () => {
  test.each(ANY_CHANGE)('is purged at its old and new address, with its copies: %s', (effect) => {
    const { purge, paths } = planFor({ effect, before: { slug: 'old' } });
    expect(purge).toEqual(including('s:hello', 's:old', 'missing'));
    expect(paths).toEqual(including('/hello/', '/hello.md', '/old/', '/old.md'));
  });

  test('is not fetched again once it is removed', () => {
    expect(planFor({ effect: 'removed' }).refetch).toEqual(['/']);
  });

  test('is found by the segment that holds its slug or its id, not by its folders', () => {
    const routes = routesWith({ collections: { '/': { permalink: '/posts/{year}-{slug}/x{id}/' } } });
    const { purge } = planFor({}, { routes });
    expect(startingWith('s:', purge)).toEqual(['s:hello', 's:2024-hello', 's:xid1']);
    expect(startingWith('t:', purge)).toEqual([]);
  });

  test("is not found by the site's subdirectory, even one that holds its slug", () => {
    const change = { after: { url: 'http://blog.test/hello-site/hello/' } };
    expect(startingWith('s:', planFor(change, { home: '/hello-site/' }).purge)).toEqual(['s:hello']);
  });

  test('is also found by its words if its date is missing', () => {
    const work = planFor({ before: { publishedAt: undefined } });
    expect(work).toMatchObject({ purge: including('t:hello', 'w:hello'), lostSlugs: [] });
  });

  test('without the routes, is found by its words only if its address joins the slug to other text', () => {
    const keysAt = (path) => planFor({ after: { url: `http://blog.test${path}` } }, NO_ROUTES).purge;
    expect(keysAt('/2024-hello/')).toEqual(including('s:2024-hello', 't:hello', 'w:hello'));
    expect(keysAt('/hello/2024-hello/')).toContain('t:hello');
    expect(keysAt('/2024/hello/')).not.toContain('t:hello');
    expect(keysAt('/2024/hello/')).not.toContain('s:id1');
  });

  test('with neither an address nor the routes, is found by its id, its words and the sitemap', () => {
    const change = { effect: 'removed', before: { slug: 'old' } };
    expect(planFor(change, NO_ROUTES)).toMatchObject({
      purge: including('s:id1', 't:hello', 't:old'),
      lostSlugs: ['old', 'hello'],
    });
    expect(planFor(change).lostSlugs).toEqual([]);
    expect(planFor(change).purge).not.toContain('s:id1');
  });

  test("a page's address is never in doubt", () => {
    expect(planFor({ kind: 'page', effect: 'removed' }, NO_ROUTES).lostSlugs).toEqual([]);
  });
});

describe('routes that serve it', () => {
  const serving = (slug) => ({ template: 'post', data: `post.${slug}` });

  test.each(['hello', 'old'])('are purged where data: names post.%s', (slug) => {
    const work = planFor(
      { effect: 'body', before: { slug: 'old' } },
      withRoutes({ '/start/': serving(slug) }),
    );
    expect(work.purge).toEqual(including('=/start/', 'u:start', 'list:start', '=/start.md'));
    expect(work.paths).toEqual(including('/start/', '/start/rss/', '/start.md'));
    expect(work.what).toContain('the post, 1 route, the home page');
  });

  test('are spared where it names another post', () => {
    expect(planFor({}, withRoutes({ '/start/': serving('other') }))).toEqual(planFor());
  });
});

test.each(ANY_CHANGE)('what carries every post is purged: %s', (effect) => {
  expect(planFor({ effect }).purge).toEqual(
    including('=/', 'feed:hello', 'unlinked-feed', 'sitemap', 'llms', 'api'),
  );
});

describe('routes not understood', () => {
  test.each(ANY_CHANGE)('are purged: %s', (effect) => {
    const work = planFor({ effect }, withRoutes({ '/all/': 'archive', '/docs/:any/': 'docs' }));
    expect(work.purge).toEqual(including('=/all/', 'u:all', 'list:all', 's:docs'));
    expect(work.purge).not.toContain('s:all');
    expect(work.paths).toEqual(including('/all/', '/all/rss/'));
    expect(startingWith('/docs', work.paths)).toEqual([]);
    expect(work.what).toContain(', 2 custom routes');
  });

  test('include LISTING_PATHS', () => {
    expect(planFor({ effect: 'body' }, { listingPaths: ['/all/'] }).purge).toContain('=/all/');
  });
});

describe('listings that show it', () => {
  const LISTINGS = ['in:hello', 'u:', 'u:news', 'u:jo'];

  test.each(MORE_THAN_BODY)('are purged, whatever CARD_PAGES says: %s', (effect) => {
    const work = planFor({ effect }, { cardPages: 'keep' });
    expect(work).toMatchObject({ purge: including(...LISTINGS), expire: [] });
    expect(work.what).toContain('the Content API, its listings');
  });

  test('are purged when access changes, so that none keeps text that is now for members', () => {
    for (const options of [{}, NO_ROUTES]) {
      const { purge, expire } = planFor({ effect: 'access', changed: ['visibility'] }, options);
      expect(purge).toEqual(including(...LISTINGS));
      expect(expire.filter((key) => LISTINGS.includes(key))).toEqual([]);
    }
  });

  test('are only expired if just the body changed', () => {
    expect(planFor({ effect: 'body' }, { cardPages: 'purge' }).expire).toEqual(LISTINGS);
  });

  test('include every channel', () => expect(planFor({}, channel({})).purge).toContain('u:picks'));

  test('without the routes, include the further pages of any listing, for a post', () => {
    expect(planFor({}, NO_ROUTES).purge).toContain('unlinked-paged');
    expect(planFor({ kind: 'page' }, NO_ROUTES).purge).not.toContain('unlinked-paged');
    expect(planFor().purge).not.toContain('unlinked-paged');
  });

  describe('where a post may be in no collection', () => {
    const linksFor = (change) => {
      const routes = routesWith({ collections: { '/': { permalink: '/{slug}/', filter: 'tag:news' } } });
      return startingWith('feed:', planFor(change, { routes }).purge);
    };

    test('include those that link to /404/ or to its preview', () => {
      expect(linksFor({ state: { uuid: 'u1' } })).toEqual(['feed:hello', 'feed:404', 'feed:u1']);
      expect(linksFor({ effect: 'body', after: { url: undefined } })).toEqual(['feed:hello', 'feed:404']);
    });

    test('leave those out for a page, and for a body edit to a post that has an address', () => {
      expect(linksFor({ kind: 'page' })).toEqual(['feed:hello']);
      expect(linksFor({ effect: 'body' })).toEqual(['feed:hello']);
    });
  });
});

describe('listings that shift', () => {
  const shifted = (change, options) => startingWith('list:', planFor(change, options).purge);
  const RETAGGED = {
    effect: 'retagged',
    changed: ['tags'],
    before: { archives: [tag('old'), author('jo')] },
  };

  test.each(['listed', 'removed'])(
    'are all its listings, with their pages and feeds, when it is %s',
    (effect) => {
      const work = planFor({ effect });
      expect(startingWith('list:', work.purge)).toEqual(['list:', 'list:news', 'list:jo']);
      expect(work.purge).toEqual(including('=/tag/news/', 'sitemap-archives'));
      expect(work.purge).not.toContain('feed');
      expect(work.what).toContain(', 3 whole listings');
    },
  );

  test('are the archives that it enters or leaves when it is retagged', () => {
    expect(shifted(RETAGGED)).toEqual(['list:news', 'list:old']);
    expect(planFor(RETAGGED).purge).toContain('sitemap-archives');
  });

  test.each(['body', 'card', 'access'])('are none under the default routes, or with none: %s', (effect) => {
    for (const options of [{}, NO_ROUTES]) {
      expect(shifted({ effect }, options)).toEqual([]);
      expect(planFor({ effect }, options).purge).not.toContain('sitemap-archives');
      expect(planFor({ effect }, options).purge).not.toContain('feed');
    }
  });

  test('for a page are only the archives that it leaves, which may become 404s', () => {
    expect(shifted({ kind: 'page', effect: 'listed' })).toEqual([]);
    expect(shifted({ kind: 'page', ...RETAGGED })).toEqual(['list:old']);
    expect(shifted({ kind: 'page', effect: 'removed' })).toEqual(['list:news', 'list:jo']);
  });

  test('without the routes, are all feeds and further pages, and whatever has the slug of an archive', () => {
    expect(planFor(RETAGGED, NO_ROUTES).purge).toEqual(
      including('list:', 'list:jo', 'feed', 's:rss', 's:page', 's:news', 's:old', 's:jo'),
    );
  });

  test('include a channel that reads a changed field, but not the collections beside it', () => {
    const options = channel({ filter: 'featured:true', order: 'title asc' });
    expect(shifted({ changed: ['title'] }, options)).toEqual(['list:picks']);
    expect(shifted({ changed: ['feature_image'] }, options)).toEqual([]);
  });

  test('include every collection if one reads a changed field, since the post may move to another', () => {
    const routes = routesWith({
      routes: {
        '/picks/': { controller: 'channel' },
        '/free/': { controller: 'channel', filter: 'tiers:x' },
      },
      collections: { '/paid/': { filter: 'visibility:paid' }, '/rest/': {} },
    });
    expect(shifted({ changed: ['visibility'] }, { routes })).toEqual(['list:free', 'list:paid', 'list:rest']);
  });

  test('include a channel of a primary tag if the tags changed, or may be in a new order', () => {
    const options = channel({ filter: 'primary_tag:news' });
    expect(shifted({ changed: ['tags'] }, options)).toEqual(['list:picks']);
    expect(shifted({ state: { archives: [tag('a'), tag('b')] } }, options)).toEqual(['list:picks']);
    expect(shifted({ state: { archives: [tag('a'), author('x'), author('y')] } }, options)).toEqual([]);
  });
});

describe('listings not known', () => {
  test("are all purged if a post's webhook leaves out its tags or authors", () => {
    expect(planFor({ lacksArchives: true })).toMatchObject({
      purge: including('feed', 'listing', 'unlinked'),
      what: expect.stringContaining(', every listing;'),
    });
  });

  test('do not matter to a page', () => {
    expect(planFor({ kind: 'page', lacksArchives: true })).toEqual(planFor({ kind: 'page' }));
  });
});

describe('pages that show its text', () => {
  test.each(ANY_CHANGE)('are found by its first paragraph as it was: %s', (effect) => {
    const { expire } = planFor({ effect, after: { opening: 'new' } });
    expect(startingWith('text:', expire)).toEqual(['text:abc', 'text:any']);
  });

  test('are found by its first paragraph as it is, if the old one is not known', () => {
    expect(planFor({ before: { opening: undefined } }).expire).toContain('text:abc');
  });

  test.each([
    ['it had no paragraph', { effect: 'body', before: { opening: '' } }],
    ['more readers may see its text', { effect: 'access', before: { visibility: 'paid' } }],
  ])('are all pages if %s', (_, change) => expect(planFor(change).expire).toContain('linked'));

  test('are not all pages for an edit behind the paywall', () => {
    expect(planFor({ effect: 'body', state: { visibility: 'paid' } }).expire).not.toContain('linked');
  });

  test('include the pages without link keys, unless that is every page for an edit to a post', () => {
    expect(planFor({ effect: 'body' }, { hasLinkKeys: true }).expire).toContain('unlinked');
    expect(planFor({ effect: 'body', kind: 'page' }).expire).toContain('unlinked');
    expect(planFor({ effect: 'body' }).expire).not.toContain('unlinked');
  });
});

describe('pages that show its card', () => {
  test.each(MORE_THAN_BODY)('are expired: %s', (effect) => {
    expect(planFor({ effect }).expire).toEqual(including('unlinked', 'card:hello', 'nav:hello'));
  });

  test('include menus that link to a page only if it is renamed or removed', () => {
    expect(planFor({ kind: 'page', renamed: true }).expire).toContain('nav:hello');
    expect(planFor({ kind: 'page', effect: 'removed' }).expire).toContain('nav:hello');
    expect(planFor({ kind: 'page' }).expire).not.toContain('nav:hello');
  });

  test("are all pages if a removed post's address is not known", () => {
    expect(planFor({ effect: 'removed' }, NO_ROUTES).expire).toContain('linked');
    expect(planFor({ effect: 'removed' }).expire).not.toContain('linked');
    expect(planFor({ after: { url: undefined } }, NO_ROUTES).expire).not.toContain('linked');
  });
});

describe('pages that may gain its card', () => {
  test.each(MORE_THAN_BODY)(
    'are those with templates of their own, and all if it is listed: %s',
    (effect) => {
      const { expire } = planFor({ effect });
      expect(expire).toContain('like:other');
      expect(expire.includes('linked')).toBe(effect === 'listed');
      expect(expire).not.toContain('listing');
    },
  );

  test("without the routes, are all listings, unless just a post's body changed", () => {
    expect(planFor({}, NO_ROUTES).expire).toContain('listing');
    expect(planFor({ effect: 'body' }, NO_ROUTES).expire).not.toContain('listing');
    expect(planFor({ kind: 'page', effect: 'body' }, NO_ROUTES).expire).toEqual(
      including('listing', 'unlinked'),
    );
  });
});

describe('CARD_PAGES', () => {
  test('purge has the pages purged that would be expired', () => {
    const { purge, expire } = planFor();
    expect(planFor({}, { cardPages: 'purge' })).toMatchObject({ purge: [...purge, ...expire], expire: [] });
  });

  test('keep leaves those pages alone, even for a change that is found late', () => {
    for (const late of [false, true]) {
      expect(planFor({}, { cardPages: 'keep', late })).toMatchObject({
        purge: planFor().purge,
        expire: [],
        what: 'the post, the home page, feeds, sitemaps, the Content API, its listings',
      });
    }
  });
});

test.each(['body', 'card'])('a change that is found late purges what it would expire: %s', (effect) => {
  const { purge, expire } = planFor({ effect });
  expect(planFor({ effect }, { late: true })).toMatchObject({ purge: [...purge, ...expire], expire: [] });
});

describe('a change that is found late, and whose text any page may show,', () => {
  const LATE = { late: true, hasLinkKeys: true };
  const NO_PARAGRAPH = { state: { opening: '' } };
  const access = (from, to) => ({
    effect: 'access',
    before: { visibility: from },
    after: { visibility: to },
  });

  test.each([
    ['a members post that becomes paid', access('members', 'paid')],
    ['a retitled post with no paragraph', NO_PARAGRAPH],
    ['a post with no paragraph that becomes public', { ...NO_PARAGRAPH, ...access('paid', 'public') }],
  ])('only expires every page for %s', (_, change) => {
    const { purge, expire } = planFor(change, LATE);
    expect(expire).toEqual(['linked']);
    expect(purge).toContain('text:any');
    expect(purge).not.toContain('linked');
    expect(planFor(change, { ...LATE, cardPages: 'purge' }).purge).toContain('linked');
  });

  test("only expires every page for a page's body without link keys", () => {
    const { purge, expire } = planFor({ kind: 'page', effect: 'body' }, { late: true });
    expect(expire).toEqual(['unlinked']);
    expect(purge).not.toContain('unlinked');
  });

  test.each([{ effect: 'removed' }, access('public', 'members'), access('members', 'paid')])(
    'purges every page if it withdraws a text with no paragraph: %j',
    (change) => expect(planFor({ ...NO_PARAGRAPH, ...change }, LATE).purge).toContain('linked'),
  );
});
