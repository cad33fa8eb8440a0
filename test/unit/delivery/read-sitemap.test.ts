import { locationsIn, readSitemap } from '../../../src/delivery/read-sitemap';
import { scriptedNode, sitemapOf } from './fakes';

test('the sitemap has its own files, and each of their pages once', async () => {
  const files = {
    '/blog/sitemap.xml': sitemapOf('/blog/posts.xml', '/blog/tags.xml'),
    '/blog/posts.xml': sitemapOf('/blog/', '/blog/a/'),
    '/blog/tags.xml': sitemapOf('/blog/', '/blog/tag/b/'),
  };
  expect(await readSitemap(scriptedNode({ home: '/blog/', files }))).toEqual({
    files: Object.keys(files),
    pages: ['/blog/', '/blog/a/', '/blog/tag/b/'],
  });
});

test('a site without a sitemap has no pages', async () => {
  expect(await readSitemap(scriptedNode())).toEqual({ files: ['/sitemap.xml'], pages: [] });
});

test("Ghost's failure does not pass for an empty site", async () => {
  const node = scriptedNode({ get: async () => ({ status: 500, data: '' }) });
  await expect(readSitemap(node)).rejects.toThrow('/sitemap.xml was answered 500. Check that Ghost runs.');
});

test('of each web address only the path is kept, and all else is skipped', () => {
  const data = `<loc>\n http://other.test/a/?q=1 \n</loc> <loc>https://blog.test/b&amp;c/</loc>
    <loc>ftp://blog.test/file</loc> <loc>https://[broken/</loc> <image:loc>https://blog.test/i.png</image:loc>`;
  expect(locationsIn({ status: 200, data })).toEqual(['/a/', '/b&c/']);
});

test('an answer other than 200 lists nothing', () => {
  expect(locationsIn({ status: 302, data: sitemapOf('/a/') })).toEqual([]);
});
