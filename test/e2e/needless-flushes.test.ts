import { cleanup, tempDir } from '../support/cleanup';
import { purged } from '../support/compare';
import { serve, sleep, until } from '../support/net';
import { SECRET, cli } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';

// The site is purged, rightly, if Ghost takes over a second to show its log, as it can on a busy machine.
jest.retryTimes(2, { logErrorsBeforeRetry: true, retryImmediately: true, waitBeforeRetry: 6000 });
let count = 0;

describe.each([6, 5])('Ghost %i', (major) => {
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

  /** What the log names for the action, once its site.changed has come. */
  async function changesOf(action, siteChanges = 1) {
    const delivered = () => stack.hooks.seen.filter(({ url }) => url.endsWith('site.changed')).length;
    const [logged, before] = [stack.sidecar.changes().length, delivered()];
    await action();
    await until(() => delivered() >= before + siteChanges, 'site.changed');
    await purged(stack);
    return stack.sidecar
      .changes()
      .slice(logged)
      .map(({ change }) => change)
      .sort();
  }
  const paywall = (slugs) =>
    ghost.api('PUT', `posts/bulk/?filter=slug:[${slugs}]`, {
      bulk: { action: 'access', meta: { visibility: 'paid' } },
    });

  test('adding a tag spares the site, also by "posts retag --add"', async () => {
    expect(await changesOf(() => ghost.add('tags', { name: 'Lone' }))).toEqual(['tag']);
    const retag = () =>
      cli(['posts', 'retag', '--add', `Made ${++count}`, '--filter', 'slug:story-1', '--yes'], {
        ...ghost.env,
        STATE_DIR: tempDir(),
      });
    expect((await changesOf(retag, 2)).filter((change) => change !== 'tag')).toEqual(['post story-1']);
  });

  test('deleting a scheduled post spares the site', async () => {
    await ghost.add('posts', {
      title: 'Later',
      slug: 'later',
      status: 'scheduled',
      published_at: new Date(Date.now() + 86_400_000),
    });
    expect(await changesOf(() => ghost.remove('posts', 'later'))).toEqual([]);
  });

  test('a new tag hides neither a bulk edit nor an upload of redirects in the same instant', async () => {
    expect(
      await changesOf(
        () => Promise.all([ghost.add('tags', { name: 'Cover' }), paywall('story-4,story-5')]),
        2,
      ),
    ).toContain('site');
    const redirects = () =>
      ghost.upload('redirects/upload/', 'redirects', 'redirects.yaml', 'text/yaml', '302:\n  /a/: /b/\n');
    await sleep(5000);
    expect(
      await changesOf(
        () => ghost.edit('posts', 'story-1', { tags: [{ name: `Inline ${++count}` }] }).then(redirects),
        2,
      ),
    ).toEqual(['post story-1', 'site']);
  });

  test("another integration's slow hook purges nothing more, and holds up no bulk paywall beside an edit", async () => {
    delayMs = 1800;
    expect(await changesOf(() => ghost.edit('posts', 'story-1', { title: `Slowly ${++count}` }))).toEqual([
      'post story-1',
    ]);

    expect((await stack.read('/story-2/')).text).toContain('The end.');
    const held = [];
    stack.hooks.intercept = ({ url }, _, forward) =>
      url.endsWith('site.changed') ? held.push(forward) : forward();
    await Promise.all([
      ghost.edit('posts', 'story-1', { title: `Beside ${++count}` }),
      paywall('story-2,story-3'),
    ]);
    await until(async () => !(await stack.read('/story-2/')).text.includes('The end.'), 'the paywall');
    held.forEach((forward) => forward());
  });
});
