import { POST, signedIn, startBrowser, startReadersSite, viewPage } from '../support/browser';
import { cleanUpAfterTests } from '../support/cleanup';
import { purged } from '../support/compare';
import { sleep } from '../support/net';

cleanUpAfterTests();

let stack, browser, url;
beforeAll(async () => {
  [stack, browser] = [await startReadersSite(), await startBrowser()];
  url = stack.ghost.site.origin + POST;
});

async function asVisitor(look = async () => undefined, address = url) {
  const page = await browser.newPage();
  const requests = await viewPage(page, address);
  await look(page);
  await page.close();
  return requests;
}
/** Has a page view store everything anew, so that nothing which is kept briefly expires during the test. */
async function warmUp() {
  await stack.read('/', { 'x-purge-keys': 'site upload' }, { method: 'PURGE' });
  await asVisitor();
}
const comments = (page) => page.frameLocator('iframe[title="comments-frame"]');
const isComments = (path) => path.includes('/comments/');

test("with a warm cache, a visitor's page view reaches Ghost only to renew the comments", async () => {
  await warmUp();
  stack.tap.seen.length = 0;
  const requests = await asVisitor((page) => page.getByText('Big news').waitFor(), `${url}?srsltid=abc`);
  const kinds = [
    '/members/api/member/',
    '/announcement/',
    '/comments/counts/',
    '/comments/post/',
    '/auth-frame/',
    '/content/tiers/',
    '/content/images/',
  ];
  expect(kinds.filter((kind) => !requests.some(({ path }) => path.includes(kind)))).toEqual([]);
  expect(stack.tap.seen.filter((each) => !isComments(each.url))).toEqual([]);
  expect(requests.filter(({ status, cache }) => status >= 400 || cache === 'PASS')).toEqual([]);

  // They are stored for less than 5 s, which one view in a busy browser can outlast.
  for (const { path, headers } of requests.filter((each) => isComments(each.path))) {
    const caches = [];
    for (let read = 0; read < 3; read++) caches.push((await stack.read(path, headers)).cache);
    expect(caches.slice(1)).toContain('HIT');
  }
});

test("Portal's requests outlive a post edit", async () => {
  await warmUp();
  stack.hooks.hold();
  await stack.ghost.edit('posts', 'story-1', { title: 'Edited' });
  await purged(stack);
  const portal = (await asVisitor()).filter(({ path }) => path.includes('/ghost/api/content/'));
  expect(new Set(portal.map(({ cache }) => cache))).toEqual(new Set(['HIT']));
});

test('on a plain http site, where Chromium sends no Sec-Fetch header, scripts get the stored Content API', async () => {
  const page = await browser.newPage();
  await page.goto(`http://blog.test:${stack.varnish.port}/robots.txt`);
  for (const host of ['blog.test', 'admin.test']) {
    const address = `http://${host}:${stack.varnish.port}/ghost/api/content/authors/?key=${stack.ghost.contentKey}`;
    const read = async () => {
      const [response] = await Promise.all([
        page.waitForResponse(address),
        page.evaluate((each) => fetch(each).then((answer) => answer.text()), address),
      ]);
      return (await response.allHeaders())['x-cache'];
    };
    expect([await read(), await read()]).toEqual(['MISS', 'HIT']);
  }
  const { headers } = stack.tap.seen.findLast((each) => each.url.includes('/content/authors/'));
  expect(Object.keys(headers).filter((name) => name.startsWith('sec-fetch'))).toEqual([]);
  await page.close();
});

test("a member signs in, comments and signs out, and no visitor gets the member's bytes", async () => {
  const { ghost } = stack;
  const member = await ghost.add('members', { email: 'private-reader@example.com', name: 'Reader' });
  await ghost.edit('posts', 'story-4', { visibility: 'members' });
  const page = await (await signedIn(browser, ghost, member)).newPage();
  await warmUp();
  const own = await viewPage(page, url);
  const isPersonal = ({ text }) => text.includes(member.email) || text.includes('data-portal="account"');
  expect(own.filter(isPersonal).map(({ path, cache }) => [path, cache])).toEqual(
    expect.arrayContaining([
      [POST, 'PASS'],
      ['/members/api/member/', 'PASS'],
    ]),
  );
  expect(own.filter(({ cache }) => cache !== 'HIT').length).toBeLessThanOrEqual(7);

  await comments(page).locator('[contenteditable="true"]').first().click({ force: true });
  await comments(page).locator('[contenteditable="true"]').first().focus();
  await page.keyboard.type('A fine story', { delay: 20 });
  await comments(page).getByTestId('submit-form-button').click();
  await comments(page).getByTestId('comment-content').getByText('A fine story').waitFor();
  const later = sleep(5000);
  expect((await viewPage(page, url)).some(({ text }) => text.includes('A fine story'))).toBe(true);
  await page.goto(`${ghost.site.href}story-4/`);
  expect([
    (await page.content()).includes('The end.'),
    (await stack.read('/story-4/')).text.includes('The end.'),
  ]).toEqual([true, false]);

  await later;
  const visitors = await asVisitor((other) => comments(other).getByText('A fine story').waitFor());
  expect(visitors.filter(isPersonal)).toEqual([]);

  await page.goto(`${url}#/portal/account`);
  const signOut = page
    .frameLocator('iframe[title="portal-popup"]')
    .getByRole('button', { name: /sign out|logout/i });
  await Promise.all([page.waitForEvent('load'), signOut.click()]);
  const after = await viewPage(page, url);
  expect([after.filter(isPersonal), after[0].cache]).toEqual([[], 'HIT']);
});
