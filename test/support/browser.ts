import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { CACHE, onCleanup } from './cleanup';
import { serve, until } from './net';
import { startSmtp } from './smtp';
import { asSetUp, startStack } from './stack';

/** The machine's Chromium. Names in .test lead to loopback and no other resolves, so that nothing leaves it. */
export async function startBrowser() {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
    args: ['--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-gpu'],
  });
  onCleanup(() => browser.close());
  return browser;
}

export const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
export const POST = '/story-3/';

/** A stack whose posts have Ghost's own Portal, search, comments and announcement bar, from loopback. */
export async function startReadersSite(options = {}) {
  const apps = await serve(({ url }, response) => {
    const file = join(CACHE, 'ghost-apps', url.split('?')[0]);
    const type = file.endsWith('.css') ? 'text/css' : 'text/javascript';
    if (!existsSync(file)) return response.writeHead(404).end();
    response
      .writeHead(200, { 'content-type': type, 'access-control-allow-origin': '*' })
      .end(readFileSync(file));
  });
  const app = (name, file = `${name}.min.js`) => `${apps.url}/${name}/umd/${file}`;
  const env = {
    portal__url: app('portal'),
    sodoSearch__url: app('sodo-search'),
    sodoSearch__styles: app('sodo-search', 'main.css'),
    announcementBar__url: app('announcement-bar'),
    comments__url: app('comments-ui'),
  };
  const prepare = async (ghost) => {
    await ghost.set({
      comments_enabled: 'all',
      announcement_content: '<p>Big news</p>',
      announcement_visibility: '["visitors","free_members"]',
    });
    const { images } = await ghost.upload('images/upload/', 'file', 'cover.png', 'image/png', PIXEL);
    await ghost.edit('posts', 'story-3', { feature_image: images[0].url });
  };
  return startStack(6, {
    ...asSetUp(6),
    posts: 5,
    links: true,
    ghostOptions: { env, smtpPort: (await startSmtp()).port },
    prepare,
    ...options,
  });
}

/** Reads a post to its end. Gives each request to the site, with its headers and its answer. Throws if one fails. */
export async function viewPage(page, url) {
  // The previous page would go on making requests until the post arrives, and the browser would then abort them.
  await page.goto('about:blank');
  const requests = [];
  const note = (request) => request.url().startsWith(new URL(url).origin) && requests.push(request);
  page.on('request', note);
  await page.goto(url);
  await until(
    async () => {
      await page.evaluate("document.querySelector('.gh-comments').scrollIntoView()");
      return requests.some((request) => request.url().includes('/comments/post/'));
    },
    'the comments',
    60_000,
  );
  await page.waitForLoadState('networkidle');
  page.off('request', note);
  return Promise.all(requests.map((request) => exchangeOf(request, url)));
}

async function exchangeOf(request, pageUrl) {
  const response = await request.response();
  // A redirect and a 204 have no body to read.
  const text = await response?.text().catch(() => '');
  // Chromium reports a frame that gets a 204, as Ghost's auth-frame does, as aborted.
  if (request.failure() && response?.status() !== 204) {
    const { errorText } = request.failure();
    throw new Error(
      `${request.method()} ${request.url()} failed with ${errorText} while ${pageUrl} was read.`,
    );
  }
  const { pathname, search } = new URL(request.url());
  return {
    path: pathname + search,
    headers: await request.allHeaders(),
    status: response.status(),
    cache: response.headers()['x-cache'],
    text,
  };
}

/** A browser profile with an empty cache, signed in as this member. */
export async function signedIn(browser, ghost, member) {
  const [{ url }] = (await ghost.api('GET', `members/${member.id}/signin_urls/`)).member_signin_urls;
  const first = await browser.newContext();
  await (await first.newPage()).goto(url);
  const context = await browser.newContext({ storageState: await first.storageState() });
  await first.close();
  return context;
}
