import { Facts } from '../../src/state/facts';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { purged } from '../support/compare';
import { request, sleep, until } from '../support/net';
import { startSidecar } from '../support/sidecar';
import { startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

describe.each(MAJORS)('Ghost %i', (major) => {
  let stack, ghost, env;
  beforeAll(async () => {
    stack = await startStack(major, { posts: 5, env: { ON_START: undefined } });
    ghost = stack.ghost;
    env = { ...stack.sidecar.env, ...ghost.env };
    await sleep(2600);
    await stack.sidecar.stop();
  });
  const warm = async (path) => {
    const peek = () => stack.read(path, { 'cache-control': 'only-if-cached' });
    await until(
      async () => (await stack.read(path)) && (await peek()).cache === 'HIT',
      `${path} to be stored`,
    );
  };

  test('a quiet restart costs no reader a miss', async () => {
    await warm('/story-1/');
    await (await startSidecar(env)).logged(/records no change/);
    expect((await stack.read('/story-1/')).cache).toBe('HIT');
  });

  test('a post paywalled while the sidecar was down is not read once more', async () => {
    await warm('/story-2/');
    await ghost.api('PUT', 'posts/bulk/?filter=slug:story-2', {
      bulk: { action: 'access', meta: { visibility: 'paid' } },
    });
    await (await startSidecar(env)).logged(/Ghost has changed/);
    expect((await stack.read('/story-2/')).text).not.toContain('The end.');
  });

  test('a post that the scheduler published meanwhile counts as a change', async () => {
    const running = await startSidecar(env);
    await running.idle();
    await running.stop();
    const published_at = new Date(Math.ceil(Date.now() / 1000) * 1000 + 3000).toISOString();
    await ghost.add('posts', { title: 'Punctual', slug: 'punctual', status: 'scheduled', published_at });
    await warm('/');
    await until(async () => (await ghost.find('posts', 'punctual')).status === 'published', 'the scheduler');
    await (await startSidecar(env)).logged(/Ghost has changed/);
    expect((await stack.read('/')).text).toContain('Punctual');
  });

  test('with the watch on, a quiet restart expires nothing, and an edit made meanwhile purges only its post', async () => {
    const watching = { ...env, WATCH_RATE: '1' };
    const quiet = await startSidecar(watching);
    await quiet.logged(/records no change/);
    await quiet.stop();
    await ghost.edit('posts', 'story-5', { slug: 'five' });
    const second = await startSidecar(watching);
    await second.logged(/Ghost has changed/);
    expect([quiet.changes(), second.changes().map(({ change }) => change)]).toEqual([[], ['post five']]);
    expect((await second.health()).status).toBe('ok');
  });

  test('after an upgrade from the first release, which kept only the time, a change is still found', async () => {
    const STATE_DIR = tempDir();
    Facts.open(STATE_DIR).set('alive at', Date.now());
    await warm('/story-1/');
    await ghost.edit('posts', 'story-1', { title: 'While it was upgraded' });
    await (await startSidecar({ ...env, STATE_DIR })).logged(/Ghost has changed/);
    expect((await stack.read('/story-1/')).text).toContain('While it was upgraded');
  });

  test("a private site's pages, assets and sitemaps stay behind its password", async () => {
    const sidecar = await startSidecar(env);
    await sidecar.idle();
    const paths = ['/story-1/', '/assets/built/screen.css', '/sitemap.xml', '/sitemap-posts.xml'];
    const statuses = (headers) =>
      Promise.all(paths.map(async (path) => (await stack.read(path, headers)).status));
    expect(await statuses()).toEqual([200, 200, 200, 200]);
    await ghost.set({ is_private: true, password: 'a-long-password' });
    await until(async () => (await stack.read('/story-1/')).status === 302, 'the purge');
    const { headers } = await stack.read(
      '/private/?r=%2F',
      { 'content-type': 'application/x-www-form-urlencoded' },
      { method: 'POST', body: 'password=a-long-password' },
    );
    const cookie = headers['set-cookie'].map((each) => each.split(';')[0]).join('; ');
    expect(await statuses({ cookie })).toEqual([200, 200, 200, 200]);
    expect(await statuses()).toEqual([302, 302, 302, 302]);
    await ghost.set({ is_private: false });
    await purged({ ...stack, sidecar });
  });

  test("a real member's page is never stored, nor is a stored page served to a member", async () => {
    const member = await ghost.add('members', { email: 'reader@example.com' });
    await ghost.edit('posts', 'story-4', { visibility: 'members' });
    const link = new URL(
      (await ghost.api('GET', `members/${member.id}/signin_urls/`)).member_signin_urls[0].url,
    );
    const cookie = (await stack.read(link.pathname + link.search)).headers['set-cookie']
      .map((each) => each.split(';')[0])
      .join('; ');
    const readable = async (headers) => (await stack.read('/story-4/', headers)).text.includes('The end.');
    expect([
      await readable({ cookie }),
      await readable(),
      await readable({ cookie }),
      await readable(),
    ]).toEqual([true, false, true, false]);
  });

  test('an upload stays cached through a site-wide purge', async () => {
    const svg =
      '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><rect width="1" height="1"/></svg>';
    const path = new URL(
      (await ghost.upload('images/upload/', 'file', 'dot.svg', 'image/svg+xml', svg)).images[0].url,
    ).pathname;
    await warm(path);
    await request(stack.varnish.port, '/', { method: 'PURGE', headers: { 'x-purge-keys': 'site' } });
    expect((await stack.read(path)).cache).toBe('HIT');
  });

  test('while Ghost is down stored pages are served, and the catch-up waits for it', async () => {
    await warm('/story-3/');
    await ghost.remove('posts', 'story-3');
    await ghost.stop();
    const sidecar = await startSidecar(env);
    await sidecar.logged(/as soon as it answers/);
    expect((await stack.read('/story-3/')).status).toBe(200);
    await ghost.start();
    await sidecar.logged(/Ghost has changed/);
    expect((await stack.read('/story-3/')).status).toBe(404);
  });
});
