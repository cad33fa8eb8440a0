import { join } from 'node:path';
import { ROOT, cleanup } from '../support/cleanup';
import { range, until } from '../support/net';
import { cli } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';
import { WATCHING, aCycle, found, refuseDeliveries } from '../support/watching';

const PAGES = ['/', ...range(5).map((n) => `/story-${n}/`)];

describe.each(MAJORS)('Ghost %i, with dates in Finnish, a count of members and a random post', (major) => {
  let stack, ghost, sidecar;
  const metric = async (name) => Number(new RegExp(`_${name}_total (\\d+)`).exec(await sidecar.metrics())[1]);
  const shows = (path, text, timeoutMs = 90_000) =>
    until(
      async () => (await stack.read(path)).text.includes(text),
      () => `${path} to show ${text}:\n${sidecar.child.output}`,
      timeoutMs,
    );

  beforeAll(async () => {
    stack = await startStack(major, {
      ...asSetUp(major),
      posts: 5,
      links: true,
      env: WATCHING,
      theme: 'restless',
      ghostOptions: { themes: [join(ROOT, 'test/fixtures/themes/restless')] },
      async prepare(each) {
        await each.set({ locale: 'fi' });
        await each.edit('posts', 'story-2', { canonical_url: 'http://127.0.0.1:9/first/' });
        await each.api('PUT', `tiers/${(await each.all('tiers'))[0].id}/`, {
          tiers: [{ description: 'More' }],
        });
      },
    });
    ({ ghost, sidecar } = stack);
  });
  afterAll(() => cleanup());

  test('time, sign-ups and a restart empty no cache and raise no alarm', async () => {
    const published_at = new Date(Date.now() - 35_000).toISOString();
    await found(stack, () => ghost.add('posts', { title: 'Uusi', status: 'published', published_at }));
    const renders = await Promise.all(range(30).map(() => stack.readGhost('/story-1/')));
    expect(new Set(renders.map(({ text }) => text)).size).toBeGreaterThan(1);
    for (const path of PAGES) await stack.read(path);
    const before = sidecar.changes().length;

    await shows('/', 'minuutti');
    for (const n of range(3)) {
      await ghost.add('members', { email: `reader-${n}@example.com` });
      if (n === 2) await ghost.stop().then(ghost.start);
      for (const path of PAGES) await shows(path, `>${n} lukijaa`);
    }
    await aCycle(stack);
    const purges = sidecar.changes().slice(before);
    expect(purges.filter(({ purged }) => purged)).toEqual([]);
    expect([
      (await sidecar.health()).problems,
      await metric('stale_pages'),
      await metric('missed_changes'),
    ]).toEqual([[], 0, 0]);
  });

  test.each([true, false])(
    'verify covers a post whose canonical URL is elsewhere (with a key: %s)',
    async (key) => {
      const env = { ...sidecar.env, GHOST_ADMIN_API_KEY: key ? ghost.adminKey : '' };
      const { stdout, stderr } = await cli(['verify', '--json'], env);
      expect((await stack.readGhost('/sitemap-posts.xml')).text).not.toContain('story-2');
      expect([JSON.parse(stdout).nodes[0].pages.map(({ path }) => path), stderr]).toEqual([
        expect.arrayContaining(['/story-2/']),
        '',
      ]);
    },
  );

  test('a lost edit still heals', async () => {
    refuseDeliveries(stack);
    await ghost.edit('posts', 'story-3', { title: 'Ovet auki 20:30' });
    for (const path of ['/story-3/', '/']) await shows(path, 'Ovet auki 20:30', 30_000);
  });
});
