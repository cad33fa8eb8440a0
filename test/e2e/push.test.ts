import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { purged } from '../support/compare';
import { startFcm, startNtfy } from '../support/fake-push';
import { range, until } from '../support/net';
import { SECRET, cli, startSidecar } from '../support/sidecar';
import { startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

describe.each(MAJORS)('Ghost %i, with the webhooks that setup registers', (major) => {
  let stack, ghost, fakes, sidecar;
  const draft = (slug, fields = {}) =>
    ghost.add('posts', { title: slug, slug, html: `<p>The text of ${slug}.</p>`, ...fields });
  const publish = (slug) => ghost.edit('posts', slug, { status: 'published' });
  /** What was sent since the last call, which must be the same on both back ends. */
  async function notifications() {
    await purged({ ...stack, sidecar });
    await until(
      async () => (await sidecar.health()).push.every(({ waiting }) => waiting === 0),
      'the pushes',
    );
    const [a, b] = fakes.map(({ sent }) =>
      sent
        .splice(0)
        .map(({ title, text, url, image }) => ({ title, text: text === url ? '' : text, url, image })),
    );
    expect(a).toEqual(b);
    return a;
  }

  beforeAll(async () => {
    fakes = [await startNtfy(), await startFcm()];
    stack = await startStack(major, { posts: 5, events: [] });
    ghost = stack.ghost;
    await draft('earlier', { status: 'published' });
    await stack.sidecar.stop();
    const env = {
      ...stack.sidecar.env,
      ...ghost.env,
      ...fakes[0].env,
      ...fakes[1].env,
      STATE_DIR: tempDir(),
      GHOST_WEBHOOK_SECRET: SECRET,
    };
    expect((await cli(['setup'], env)).code).toBe(0);
    sidecar = await startSidecar(env);
  });

  test('doctor passes and notifies nobody', async () => {
    expect(await cli(['doctor'], sidecar.env)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/ok +push ntfy[^]*ok +push fcm/),
    });
    expect(await notifications()).toEqual([]);
  });

  test('a publish notifies once, when the home page already shows it', async () => {
    const image = `${ghost.site.href}content/images/cover.png`;
    await draft('news', { feature_image: image });
    await stack.read('/');
    let home;
    fakes[0].fault = async () => void (home = (await stack.read('/')).text);
    await publish('news');
    expect(await notifications()).toEqual([
      { title: 'news', text: 'The text of news.', url: `${ghost.site.href}news/`, image },
    ]);
    expect(home).toContain('/news/');
    fakes[0].fault = undefined;
  });

  test('none for an edit, an SEO edit, a page, a post dated long ago, an email-only post or a post published again', async () => {
    await ghost.edit('posts', 'news', { title: 'Edited' });
    await ghost.edit('posts', 'earlier', { meta_title: 'For search engines' });
    await ghost.add('pages', { title: 'A page', status: 'published' });
    await draft('archived', { status: 'published', published_at: '2020-01-01T00:00:00.000Z' });
    await draft('letter', { email_only: true });
    await publish('letter');
    for (const slug of ['news', 'earlier']) {
      await ghost.edit('posts', slug, { status: 'draft' });
      await purged({ ...stack, sidecar });
      await publish(slug);
    }
    expect(await notifications()).toEqual([]);
  });

  test('a gated post gives its custom excerpt, and never its text', async () => {
    await draft('paid', { status: 'published', visibility: 'paid', custom_excerpt: 'A teaser' });
    await purged({ ...stack, sidecar });
    await draft('members-only', { status: 'published', visibility: 'members' });
    expect((await notifications()).map(({ text }) => text)).toEqual(['A teaser', '']);
  });

  test('a scheduled post notifies when it goes live', async () => {
    await draft('later', {
      status: 'scheduled',
      published_at: new Date(Math.ceil(Date.now() / 1000) * 1000 + 5000).toISOString(),
    });
    expect(await notifications()).toEqual([]);
    await until(() => fakes[0].sent.length, 'the scheduler');
    expect(await notifications()).toMatchObject([{ title: 'later' }]);
  });

  test('a post unpublished in bulk while its notification waits is not announced', async () => {
    for (const fake of fakes) fake.fault = () => [503, {}, { 'retry-after': '2' }];
    await draft('regret', { status: 'published' });
    await sidecar.logged(/(retrySeconds[^]*){2}/);
    await ghost.api('PUT', 'posts/bulk/?filter=slug:regret', { bulk: { action: 'unpublish' } });
    for (const fake of fakes) fake.fault = undefined;
    await sidecar.logged(/(notification withdrawn[^]*){2}/, 30_000);
    expect(await notifications()).toEqual([]);
  });

  test('these webhooks are enough to delete a draft or a post without purging the site', async () => {
    await draft('scrap');
    await purged({ ...stack, sidecar });
    const logged = sidecar.changes().length;
    stack.hooks.hold();
    await ghost.remove('posts', 'scrap');
    await ghost.remove('posts', 'story-1');
    await purged({ ...stack, sidecar });
    expect(
      sidecar
        .changes()
        .slice(logged)
        .map(({ change }) => change),
    ).toEqual(['post story-1']);
  });

  test('a post published while it was down notifies once, but eleven at once do not', async () => {
    for (const slugs of [['missed'], range(11).map((n) => `flood-${n}`)]) {
      await sidecar.stop();
      for (const slug of slugs) await draft(slug, { status: 'published' });
      sidecar = await startSidecar({ ...sidecar.env, ON_START: 'auto' });
      await sidecar.logged(/Ghost has changed/);
      expect((await notifications()).map(({ title }) => title)).toEqual(slugs.length === 1 ? slugs : []);
    }
  });
});
