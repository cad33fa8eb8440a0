// The browser tests judge a page by what viewPage gives them. These check viewPage itself, on scripted pages.
import { startBrowser, viewPage } from '../support/browser';
import { cleanUpAfterTests } from '../support/cleanup';
import { serve, sleep } from '../support/net';

cleanUpAfterTests();

const COMMENTS = '/comments/post/1/';
let browser;
beforeAll(async () => {
  browser = await startBrowser();
});

const pageWith = (script) => (response) =>
  response
    .writeHead(200, { 'content-type': 'text/html' })
    .end(`<link rel="icon" href="data:,"><div class="gh-comments"></div><script>${script}</script>`);
const reading = (path) => `fetch('${path}').then((response) => response.text());`;

function startSite(routes) {
  const all = { [COMMENTS]: (response) => response.end('No comments'), ...routes };
  return serve(({ url }, response) => all[url](response));
}

test("a request of the previous page, which the browser aborts, is not the page's", async () => {
  const { url } = await startSite({
    '/previous/': pageWith("(async () => { for (;;) await fetch('/poll'); })();"),
    '/poll': (response) => sleep(50).then(() => response.end()),
    // The previous page lives, and goes on asking, until this answer comes.
    '/post/': (response) => sleep(500).then(() => pageWith(reading(COMMENTS))(response)),
  });
  const page = await browser.newPage();
  await page.goto(`${url}/previous/`);
  expect(await viewPage(page, `${url}/post/`)).toMatchObject([
    { path: '/post/', status: 200 },
    { path: COMMENTS, status: 200, text: 'No comments' },
  ]);
});

test('a frame that gets a 204 has not failed', async () => {
  const frame = "document.body.append(Object.assign(document.createElement('iframe'), { src: '/empty' }));";
  const { url } = await startSite({
    '/post/': pageWith(frame + reading(COMMENTS)),
    '/empty': (response) => response.writeHead(204).end(),
  });
  expect(await viewPage(await browser.newPage(), `${url}/post/`)).toContainEqual(
    expect.objectContaining({ path: '/empty', status: 204 }),
  );
});

test.each([
  ['gets no answer', reading('/broken'), (response) => response.destroy(), 'ERR_EMPTY_RESPONSE'],
  [
    'gets half an answer',
    reading('/broken'),
    (response) =>
      response
        .writeHead(200, { 'content-type': 'text/plain', 'content-length': 8 })
        .write('Half', () => response.destroy()),
    'ERR_CONTENT_LENGTH_MISMATCH',
  ],
  ['is aborted', "fetch('/broken', { signal: AbortSignal.timeout(200) });", () => undefined, 'ERR_ABORTED'],
])('a request of the page that %s fails the view, by name', async (_, script, answer, error) => {
  const { url } = await startSite({ '/post/': pageWith(script + reading(COMMENTS)), '/broken': answer });
  await expect(viewPage(await browser.newPage(), `${url}/post/`)).rejects.toThrow(
    `GET ${url}/broken failed with net::${error} while ${url}/post/ was read.`,
  );
});
