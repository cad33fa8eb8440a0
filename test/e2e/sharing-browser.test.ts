import { POST, signedIn, startBrowser, startReadersSite, viewPage } from '../support/browser';
import { cleanUpAfterTests } from '../support/cleanup';
import { purged } from '../support/compare';
import { until } from '../support/net';

cleanUpAfterTests();

test('with shared pages, a member signs in, reads, comments, changes their name and signs out', async () => {
  const [stack, browser] = [
    await startReadersSite({ env: { SHARE_MEMBER_PAGES: 'true' } }),
    await startBrowser(),
  ];
  const { ghost } = stack;
  const url = ghost.site.origin + POST;
  stack.hooks.hold();
  await ghost.edit('posts', 'story-3', { visibility: 'members' });
  await purged(stack);
  const member = await ghost.add('members', { email: 'reader@example.com', name: 'Reader' });
  const page = await (await signedIn(browser, ghost, member)).newPage();
  const isWhole = async () => (await page.content()).includes('The end.');
  await until(async () => (await page.goto(url)).headers()['x-cache'] === 'HIT', 'a hit', 90_000);
  await viewPage(page, url);
  await page.getByText('Big news').waitFor();
  expect(await isWhole()).toBe(true);

  const comments = page.frameLocator('iframe[title="comments-frame"]');
  await comments.locator('[contenteditable="true"]').first().click({ force: true });
  await comments.locator('[contenteditable="true"]').first().focus();
  await page.keyboard.type('A fine story', { delay: 20 });
  await comments.getByTestId('submit-form-button').click();
  await comments.getByTestId('comment-content').getByText('A fine story').waitFor();

  const portal = page.frameLocator('iframe[title="portal-popup"]');
  await page.goto(`${url}#/portal/account/profile`);
  await portal.locator('input[name="name"]').fill('Renamed');
  const saved = page.waitForResponse((response) => response.request().method() === 'PUT');
  await portal.getByRole('button', { name: 'Save' }).click();
  await saved;
  await page.goto('about:blank');
  await page.goto(`${url}#/portal/account`);
  await portal.getByText('Renamed').waitFor();

  await Promise.all([
    page.waitForEvent('load'),
    portal.getByRole('button', { name: /sign out|logout/i }).click(),
  ]);
  await page.goto('about:blank');
  await page.goto(url);
  expect(await isWhole()).toBe(false);
});
