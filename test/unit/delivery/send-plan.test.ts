import { sendPlan } from '../../../src/delivery/send-plan';
import { siteFiles } from '../../../src/plan/addresses';
import { delay, numbered, pass, planOf, purgeOf, scriptedNode, sitemapOf, useFakeClock } from './fakes';

const COSMETIC = planOf({ purge: ['feed'], expire: ['site'] });

describe('a VCL with keys', () => {
  test('gets the keys, and nothing by path', async () => {
    const node = scriptedNode({ vcl: 'bans' });
    const plan = planOf({ purge: ['a'], expire: ['b'], paths: ['/a/'], lostSlugs: ['a'] });
    expect(await sendPlan(node, plan)).toBe('bans');
    expect(node).toMatchObject({
      invalidations: [{ purge: ['a'], expire: ['b'] }],
      purgedPaths: [],
      fetches: [],
    });
  });

  test('of the first edition has the site purged for a cosmetic change', async () => {
    const node = scriptedNode({ edition: 1 });
    await sendPlan(node, COSMETIC);
    expect(node.invalidations).toMatchObject([{ expire: ['site'] }, { purge: ['site'], expire: [] }]);
  });

  test.each([
    ['a later edition', { edition: 2 }, COSMETIC],
    ['bans, which cannot expire', { edition: 1, vcl: 'bans' }, COSMETIC],
    ['a start, which only expires the site', { edition: 1 }, planOf({ expire: ['site'] })],
    ['the edit of a post', { edition: 1 }, planOf({ purge: ['a'], expire: ['b'] })],
  ])('has no purge of the site added for %s', async (_, script, plan) => {
    const node = scriptedNode(script);
    await sendPlan(node, plan);
    expect(node.invalidations).toHaveLength(1);
  });
});

describe('a plain VCL', () => {
  useFakeClock();

  /** A node whose stored sitemap lists `stored`, and once that is purged, `current`. */
  function plainNode(stored = [], current = stored) {
    const node = scriptedNode({
      vcl: 'plain',
      files: { '/sitemap.xml': sitemapOf('/list.xml'), '/list.xml': sitemapOf(...stored) },
      async purge(path) {
        node.purgedPaths.push(path);
        if (path === '/list.xml') node.files[path] = sitemapOf(...current);
      },
    });
    return node;
  }

  test('has no page purged for a plan that names none', async () => {
    const node = plainNode(['/a/']);
    expect(await sendPlan(node, purgeOf('api'))).toBe('plain');
    expect(node).toMatchObject({
      invalidations: [{ path: '/.ghost-sidecar' }],
      purgedPaths: [],
      fetches: [],
    });
  });

  test("has the home page and each of the plan's paths purged once, without reading the sitemap", async () => {
    const node = plainNode();
    await sendPlan(node, planOf({ paths: ['/', '/a/', '/list.xml', '/a/'] }));
    expect(node).toMatchObject({
      invalidations: [{ path: '/' }],
      purgedPaths: ['/a/', '/list.xml'],
      fetches: [],
    });
  });

  test('gets eight purges at a time', async () => {
    const node = plainNode();
    node.purge = jest.fn(() => delay(100));
    const sending = sendPlan(node, planOf({ paths: numbered(17, (n) => `/${n}/`) }));
    await pass(150);
    expect(node.purge).toHaveBeenCalledTimes(16);
    await pass(150);
    await sending;
    expect(node.purge).toHaveBeenCalledTimes(17);
  });

  test("has a lost slug's address found in the stored sitemap, before that is purged", async () => {
    const node = plainNode(['/news/gone/', '/not-gone/'], []);
    await sendPlan(node, planOf({ paths: ['/list.xml', '/rss/'], lostSlugs: ['gone'] }));
    expect(node.purgedPaths).toEqual(['/rss/', '/news/gone/', '/news/gone.md', '/list.xml']);
  });

  test('has a slug that the sitemap does not list purged in each folder that has a page', async () => {
    const node = plainNode(['/about/', '/news/one/', '/news/two/', '/docs/page.html']);
    await sendPlan(node, planOf({ lostSlugs: ['é'] }));
    expect(node.purgedPaths.filter((path) => !path.endsWith('.md'))).toEqual([
      '/%C3%A9/',
      '/news/%C3%A9/',
      '/docs/%C3%A9/',
    ]);
  });

  test('has a slug guessed in 500 folders at most', async () => {
    const node = plainNode(numbered(501, (n) => `/${n}/post/`));
    await sendPlan(node, planOf({ lostSlugs: ['gone'] }));
    expect(node.purgedPaths.filter((path) => path.endsWith('/gone/'))).toHaveLength(500);
  });

  test.each([
    ['a purge of the site', purgeOf('site')],
    ['a cosmetic change', COSMETIC],
  ])('has every address of the stored sitemap and the current one purged for %s', async (_, plan) => {
    const node = plainNode(['/old/'], ['/new/']);
    await sendPlan(node, { ...plan, paths: ['/own.xml'] });
    expect(node.invalidations).toMatchObject([{ path: '/' }]);
    expect(node.purgedPaths.toSorted()).toEqual(
      [
        ...['/old/', '/old/rss/', '/old.md', '/new/', '/new/rss/', '/new.md'],
        ...['/list.xml', '/rss/', '/own.xml', ...siteFiles('/')],
      ].toSorted(),
    );
  });
});
