// What ordinary sites do, and what the watch makes of it.
import './virtual';
import { edit, judging } from './steps';
import { isStored, onWarmSite } from './warm-site';

const HOUR = 3_600_000;
const counted = async (world, name) =>
  Number(new RegExp(`_${name}_total (\\d+)`).exec(await world.core.metrics.registry.metrics())[1]);
const held = (world, path) => world.nodes[0].held(path)?.page.data;
const pages = (world) => [...world.truth.keys()].filter((path) => /^\/(story.*)?$/.test(path));
const silently = (world, work) => world.change({ kind: 'nothing' }, work);

async function expectNoAlarm(world) {
  const counts = [await counted(world, 'missed_changes'), await counted(world, 'stale_pages')];
  expect([world.problems, counts]).toEqual([[], [0, 0]]);
}

/** Every page has a reader each ten seconds. It gives how many had to wait for one that was not stored. */
async function readFor(world, ms) {
  let misses = 0;
  for (const end = Date.now() + ms; Date.now() < end; await world.pass(10_000)) {
    misses += pages(world).filter((path) => !held(world, path)).length;
    pages(world).forEach((path) => world.read(0, path));
  }
  return misses;
}

const WRITER = { id: 'writer', slug: 'writer', name: 'Writer' };
describe('costs nothing', () => {
  test.each([
    ['a restart, after which a tier has another date', [(ghost) => ghost.restart()]],
    [
      'an accepted invitation, and then dark mode',
      [
        (ghost) => ghost.site.staff.push({ ...WRITER }),
        (ghost) => ghost.edit('users', 'owner', { accessibility: 'dark' }),
      ],
    ],
    [
      'a new name for staff with no post',
      [
        (ghost) => ghost.site.staff.push({ ...WRITER }),
        (ghost) => ghost.edit('users', 'writer', { accessibility: 'dark' }),
        (ghost) => ghost.edit('users', 'writer', { name: 'Another' }),
      ],
    ],
    ['a deleted label', [(ghost) => ghost.deleteLabel()]],
    ['a view that is saved in the admin', [(ghost) => ghost.set({ shared_views: '[1]' })]],
  ])('%s', (_, steps) =>
    onWarmSite({}, async (world, since) => {
      for (const step of steps) {
        silently(world, step);
        await judging(world, 60_000);
      }
      expect([since(), pages(world).filter((path) => !isStored(world, 0, path))]).toEqual([[], []]);
      await expectNoAlarm(world);
    }),
  );
});

test("a new writer's lost change of name is found once they have a post", () =>
  onWarmSite({}, async (world, since) => {
    const author = { ...WRITER };
    world.ghost.site.staff.push(author);
    const fields = {
      title: 'First',
      slug: 'first',
      status: 'published',
      html: '<p>A</p>',
      tags: [{ slug: 'alpha' }],
    };
    world.change({}, (ghost) => ghost.add('posts', { ...fields, author }));
    await world.pass(30_000);
    world.change(
      {},
      (ghost) => ghost.edit('users', 'writer', { name: 'Another' }),
      () => [],
    );
    await world.pass(30_000);
    expect([since(), await counted(world, 'missed_changes')]).toEqual([
      ['post first by webhook', 'site by watch'],
      1,
    ]);
  }));

test('routes.yaml edited on disk raises no alarm, and a round begins when Ghost comes back', () =>
  onWarmSite({ nodes: 1 }, async (world) => {
    world.ghost.site.routes += '# edited\n';
    await readFor(world, 2 * HOUR);
    const rounds = () => world.audited.filter(({ path }) => path === '/sitemap.xml').length;
    for (const before = rounds(); rounds() === before;) await world.pass(10_000);
    await world.pass(120_000);
    world.ghost.site.extra = (path) => (path === '/story-2/' ? '<a href="/routed/">Routed</a>' : '');
    world.ghost.restart();
    await world.pass(75_000);
    expect([held(world, '/story-2/'), world.problems]).toEqual([expect.stringContaining('Routed'), []]);
  }));

test.each([0, 5000])(
  "a new URL is named within a minute, also if Varnish is out for %i ms of the sidecar's start",
  (ms) =>
    onWarmSite({}, async (world) => {
      await Promise.all([world.stop(), world.pass(3000)]);
      await world.start();
      world.disturb('node 0', ms);
      world.disturb('node 1', ms);
      await world.pass(3000);
      world.ghost.site.url = 'http://news.test/';
      world.ghost.restart();
      await world.pass(60_000);
      expect(world.problems).toEqual([expect.stringContaining('URL has changed to http://news.test/')]);
    }),
);

test('after each restart of Ghost 5 the pages are renewed in the background, and not counted', () =>
  onWarmSite({ major: 5 }, async (world) => {
    for (const boot of [1, 2, 3, 4]) {
      edit(world, 'seo');
      await readFor(world, 20_000);
      world.ghost.restart();
      await world.pass(120_000);
      expect(pages(world).filter((path) => !isStored(world, 0, path))).toEqual([]);
      expect(pages(world).filter((path) => !held(world, path).includes(`?v=${boot}`))).toEqual([]);
    }
    await expectNoAlarm(world);
  }));

test.each([
  ["their author's slug changes", (ghost) => ghost.edit('users', 'owner', { slug: 'other' }), 'webhook'],
  [
    'all are featured in the database',
    ({ site }) => site.posts.forEach((post) => (post.featured = true)),
    'watch',
  ],
])('600 posts cost one purge when %s', (_, work, source) =>
  onWarmSite({ posts: 600, nodes: 1 }, async (world, since) => {
    await world.pass(30_000);
    world.change({}, work);
    await world.pass(400_000);
    expect([since(), world.problems]).toEqual([[`site by ${source}`], []]);
  }),
);

const randomCard = () => {
  const n = Math.floor(Math.random() * 4);
  return `<a class="card" href="/lucky-${n}/">Lucky ${n}</a>`;
};
describe.each([true, false])('with a key: %s', (key) => {
  test.each([
    [
      'how long ago, in Finnish',
      () => `<time>${Math.floor(Date.now() / 60_000) % 60} minuuttia sitten</time>`,
    ],
    [
      'a count of members',
      () => `<p title="${Math.floor(Date.now() / 90_000)}">${Math.floor(Date.now() / 90_000)} readers</p>`,
    ],
    ['the seconds, and a random post', () => `<p>${Date.now()}</p>${randomCard()}`],
  ])('a theme that prints %s empties no cache, expires it twice at most, and counts nothing', (_, extra) =>
    onWarmSite({ key, nodes: 1, extra }, async (world) => {
      const begun = Date.now();
      expect(await readFor(world, HOUR)).toBe(0);
      expect(world.lines(begun).length).toBeLessThanOrEqual(2);
      await expectNoAlarm(world);
      edit(world, 'title', { fate: 'lost' });
      await world.pass(30_000);
      expect(held(world, '/')).toContain('Title');
    }),
  );
});

test('a random card under one post hides no stale card on the home page', () =>
  onWarmSite({ key: false, extra: (path) => (path === '/story-1/' ? randomCard() : '') }, async (world) => {
    await readFor(world, 300_000);
    edit(world, 'title', { fate: 'lost' });
    await world.pass(30_000);
    expect(held(world, '/')).toContain('Title');
  }));

test('a post whose canonical URL is elsewhere is audited', () =>
  onWarmSite({}, async (world) => {
    world.change({}, (ghost) => ghost.edit('posts', 'story-1', { canonical_url: 'http://other.test/' }));
    await readFor(world, 120_000);
    world.ghost.site.posts[0].html = '<p>Changed with no trace</p>';
    await world.pass(180_000);
    expect(held(world, '/story-1/')).toContain('no trace');
  }));

test('a page that an edit should have reached is purged and counted', () =>
  onWarmSite({ env: { CARD_PAGES: 'keep' } }, async (world, since) => {
    edit(world, 'publish');
    await world.pass(120_000);
    expect([since(), await counted(world, 'stale_pages')]).toEqual([
      expect.arrayContaining(['address /story-1/ by audit']),
      5,
    ]);
  }));

test('a quiet site of 22 pages costs Ghost under 40,000 requests a day, and none with the watch off', async () => {
  const requestsADay = (env) =>
    onWarmSite({ env, posts: 18, nodes: 1 }, async (world) => {
      await world.pass(2 * HOUR);
      const before = world.asked.length;
      await world.pass(2 * HOUR);
      return 12 * (world.asked.length - before);
    });
  const on = await requestsADay({});
  const off = await requestsADay({ WATCH_RATE: '0' });
  expect([Math.floor(on / 10_000), off]).toEqual([3, 0]);
});

test.each([
  ['publish', 'published'],
  ['title', 'retitled'],
  ['access', 'made paid'],
  ['slug', 'given a new address'],
  ['retag', 'retagged'],
  ['body', 'edited'],
  ['unpublish', 'unpublished'],
  ['delete', 'deleted'],
])('the status page tells of "%s" as an editor would', (name, words) =>
  onWarmSite({}, async (world) => {
    edit(world, name);
    await world.pass(2000);
    expect(world.core.runner.history.changes[0].why).toBe(words);
  }),
);
