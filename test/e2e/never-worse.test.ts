// What real Ghost does with odd requests, with files that change on disk, and with readers that no purge reaches.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PIXEL } from '../support/browser';
import { cleanUpAfterTests } from '../support/cleanup';
import { purged } from '../support/compare';
import { request, until } from '../support/net';
import { cli } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS, testInFull } from '../support/tiers';

cleanUpAfterTests();

const HEADERS =
  `accept accept-charset accept-encoding accept-language accept-version access-control-request-headers
  access-control-request-method baggage cache-control content-type content-version cookie forwarded if-match if-range
  origin prefer range referer sentry-trace traceparent user-agent via x-correlation-id x-forwarded-for x-forwarded-host
  x-forwarded-port x-forwarded-prefix x-ghost-version x-http-method-override x-original-url x-real-ip x-request-id
  x-requested-with x-site-id`.split(/\s+/);

const PEEK = { 'cache-control': 'only-if-cached' };

describe.each(MAJORS)('Ghost %i', (major) => {
  let stack;
  beforeAll(async () => {
    const env = { caching__frontend__maxAge: '600', caching__contentAPI__maxAge: '600' };
    stack = await startStack(major, { ...asSetUp(major), posts: 5, links: true, ghostOptions: { env } });
  });

  test('nothing that one reader sent is served to another', async () => {
    const { ghost, read } = stack;
    const paths = [
      '/story-1/',
      '/rss/',
      '/nowhere/',
      '/robots.txt',
      '/assets/built/screen.css',
      '/members/api/member/',
      `/ghost/api/content/settings/?key=${ghost.contentKey}`,
      '/ghost/api/content/nothing/',
    ];
    const apart = ['origin', 'accept-version', 'x-forwarded-host'];
    const marked = (names) => Object.fromEntries(names.map((name) => [name, `canary-${name}`]));
    const found = [];
    for (const names of [HEADERS.filter((name) => !apart.includes(name)), ...apart.map((name) => [name])]) {
      await read('/', { 'x-purge-keys': 'site', 'x-forwarded-proto': 'http' }, { method: 'PURGE' });
      for (const path of paths) {
        await read(path.endsWith('/') && !path.includes('/api/') ? `${path}?canary=1` : path, marked(names));
        const { headers, text } = await read(path);
        found.push(
          ...(`${JSON.stringify(headers)} ${text}`.match(/canary\S*/g) ?? []).map(
            (each) => `${path} ${each}`,
          ),
        );
      }
    }
    expect(found).toEqual([]);
  });

  test.each([
    'bytes=0-9',
    'bytes=-5',
    'bytes=0-9,20-29',
    'bytes=0-9,5-12',
    'bytes=9-1',
    'bytes=99999999-',
    'pages=1',
  ])('the range %s is answered as Ghost does', async (range) => {
    const { ghost, read } = stack;
    for (const path of ['/assets/built/screen.css', '/story-1/', '/robots.txt']) {
      await read(path);
      const [cached, own] = [
        await read(path, { range }),
        await request(ghost.port, path, { headers: { ...ghost.headers, range } }),
      ];
      const seen = ({ status, text }) => [path, status, status < 400 && text];
      expect(seen(cached)).toEqual(seen(own));
    }
  });

  test('a browser keeps no page, feed, sitemap, redirect or answer of the Content API, though Ghost says to', async () => {
    const { ghost, read, readGhost } = stack;
    const api = `/ghost/api/content/posts/?key=${ghost.contentKey}`;
    const maxAge = ({ headers }) => Number(/max-age=(\d+)/.exec(headers['cache-control'])[1]);
    for (const path of ['/story-2/', '/rss/', '/sitemap.xml', '/robots.txt', '/story-2', api]) {
      expect(maxAge(await readGhost(path))).toBeGreaterThan(0);
      expect([path, maxAge(await read(path))]).toEqual([path, 0]);
    }
  });

  test('a program that reads the Content API before the purge gets the edit', async () => {
    const { ghost, read, hooks } = stack;
    const path = `/ghost/api/content/posts/slug/story-4/?key=${ghost.contentKey}`;
    await read(path);
    hooks.hold();
    await ghost.edit('posts', 'story-4', { title: 'For the build' });
    const byProgram = await (await fetch(ghost.site.origin + path, { headers: ghost.headers })).text();
    const byBrowser = (await read(path)).text;
    await purged(stack);
    expect([byProgram, byBrowser].map((text) => JSON.parse(text).posts[0].title)).toEqual([
      'For the build',
      'Story 4',
    ]);
  });

  test("purge drops a deleted picture's sizes, which Ghost serves until they are deleted too", async () => {
    const { ghost, read, readGhost, varnish } = stack;
    const { images } = await ghost.upload('images/upload/', 'file', 'gone.png', 'image/png', PIXEL);
    const picture = new URL(images[0].url).pathname;
    const copies = [
      picture.replace('.png', '_o.png'),
      picture.replace('/images/', '/images/size/w600/'),
      picture.replace('/images/', '/images/size/w600/format/webp/'),
    ];
    const statuses = (by) => Promise.all([picture, ...copies].map(async (path) => (await by(path)).status));
    const remove = (path) => rmSync(join(ghost.content, path.replace('/content/', '')));
    expect(await statuses(read)).toEqual([200, 200, 200, 200]);

    remove(picture);
    expect(await statuses(readGhost)).toEqual([404, 200, 200, 200]);
    copies.forEach(remove);
    expect(await statuses(read)).toEqual([200, 200, 200, 200]);
    await cli(['purge', picture], { GHOST_URL: ghost.site.href, VARNISH_URLS: varnish.url });
    expect(await statuses(read)).toEqual([404, 404, 404, 404]);
  });

  test("with another theme and back, each page has its own theme's stylesheet, and no browser keeps the other's", async () => {
    const { ghost, read, readGhost, hooks } = stack;
    const stylesheetOf = async (path) =>
      /\/assets\/built\/screen\.css\?v=[\w-]+/.exec((await read(path)).text)[0];
    for (const theme of ['casper', 'source']) {
      const before = await stylesheetOf('/story-1/');
      hooks.hold();
      await ghost.api('PUT', `themes/${theme}/activate/`);
      await purged(stack);
      const after = await stylesheetOf('/story-1/');
      expect(after).not.toBe(before);
      expect((await read(after)).text).toBe((await readGhost(after)).text);
      // As for a page that was served just before the change.
      expect((await read(before)).headers['cache-control']).toBe('public, max-age=0');
    }
  });

  // This waits for the VCL's real limit, and Ghost 5 serves a theme's files by the same code.
  if (major === 6) {
    testInFull(
      "a file that is edited in the theme's folder is new within a minute, and an unchanged one stays whole",
      async () => {
        const { ghost, read, readGhost, tap } = stack;
        const files = ['/ads.txt', '/manifest.json'];
        const unchanged = '/assets/built/source.js';
        const write = (text) =>
          files.forEach((file) => writeFileSync(join(ghost.content, 'themes/source', file), text));
        const readAll = () => Promise.all(files.map(async (file) => (await read(file)).text));
        await read(unchanged);
        write('"first"');
        await readAll();
        write('"second"');
        expect(await readAll()).toEqual(['"first"', '"first"']);
        await until(async () => (await readAll()).every((text) => text === '"second"'), 'the edit', 70_000);

        const isRenewed = async () => (await read(unchanged)) && (await read(unchanged, PEEK)).status === 200;
        await until(isRenewed, 'the script to be fetched again');
        expect(tap.seen.findLast(({ url }) => url === unchanged).headers).toHaveProperty('if-none-match');
        expect((await read(unchanged)).text).toBe((await readGhost(unchanged)).text);
      },
    );
  }
});
