// That these spare the site depends on deadlines, so test/contract/ghost.test.ts judges that on a virtual clock.
import { cleanup } from '../support/cleanup';
import { purged } from '../support/compare';
import { serve, until } from '../support/net';
import { SECRET } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

describe.each(MAJORS)('Ghost %i', (major) => {
  let stack, ghost;
  let delayMs = 0;
  beforeAll(async () => {
    // Registered first, so that Ghost waits for it before ours.
    const other = await serve((_, response) => setTimeout(() => response.end(), delayMs));
    stack = await startStack(major, {
      ...asSetUp(major),
      posts: 5,
      ghostOptions: { env: { security__allowWebhookInternalIPs: 'true' } },
      prepare: (each) => each.addWebhook('site.changed', other.url, SECRET),
    });
    ghost = stack.ghost;
  });
  afterAll(() => cleanup());

  const isReadable = async (slug) => (await stack.read(`/${slug}/`)).text.includes('The end.');
  const paywall = (slugs) =>
    ghost.api('PUT', `posts/bulk/?filter=slug:[${slugs}]`, {
      bulk: { action: 'access', meta: { visibility: 'paid' } },
    });

  test('an edit that makes a tag hides no upload of redirects', async () => {
    expect((await stack.read('/story-3/')).status).toBe(200);
    await ghost.edit('posts', 'story-1', { tags: [{ name: 'Inline' }] });
    await ghost.upload(
      'redirects/upload/',
      'redirects',
      'redirects.yaml',
      'text/yaml',
      '302:\n  /story-3/: /b/\n',
    );
    await until(async () => (await stack.read('/story-3/')).status === 302, 'the redirect');
    await purged(stack);
  });

  test('a new tag hides no bulk edit in the same instant', async () => {
    expect(await isReadable('story-4')).toBe(true);
    await Promise.all([ghost.add('tags', { name: 'Cover' }), paywall('story-4,story-5')]);
    await until(async () => !(await isReadable('story-4')), 'the paywall');
    await purged(stack);
  });

  test("another integration's slow hook holds up no bulk paywall beside an edit", async () => {
    delayMs = 1800;
    expect(await isReadable('story-2')).toBe(true);
    stack.hooks.intercept = ({ url }, _, forward) => url.endsWith('site.changed') || forward();
    await paywall('story-2,story-3');
    await ghost.edit('posts', 'story-1', { title: 'Beside' });
    await until(async () => !(await isReadable('story-2')), 'the paywall');
  });
});
