import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { purged } from '../support/compare';
import { mapLimit, range, serve, startRelay } from '../support/net';
import { MAIN, cli, cliOnTerminal } from '../support/sidecar';
import { startStack } from '../support/stack';
import { MAJORS, testInFull } from '../support/tiers';

jest.setTimeout(400_000);
cleanUpAfterTests();

const OLD = 210;
const YEAR = Number(new Date().toLocaleString('sv-SE', { timeZone: 'Pacific/Auckland' }).slice(0, 4));
const TITLES = [
  "What's new",
  'The "new" thing',
  'Modern C++',
  '100% sure',
  '100 percent',
  'a_b',
  'axb',
  'back\\',
  'ÉTÉ',
  'bell\u001b[31m',
];

describe.each(MAJORS)('Ghost %i', (major) => {
  let stack, ghost, relay, env;
  const posts = (...args) => cli(['posts', ...args], env);
  const json = async (...args) => JSON.parse((await posts(...args, '--json')).stdout);
  const count = async (filter) =>
    (await ghost.api('GET', `posts/?limit=1&fields=id&filter=${encodeURIComponent(filter)}`)).meta.pagination
      .total;
  const tagsOf = async (slug) => (await ghost.find('posts', slug)).tags.map((tag) => tag.slug);
  const isWrite = ({ method }) => method !== 'GET';

  beforeAll(async () => {
    stack = await startStack(major, { posts: OLD, events: ['site.changed', 'post.published.edited'] });
    ghost = stack.ghost;
    await ghost.set({ timezone: 'Pacific/Auckland' });
    // One minute either side of the site's new year, both in the old year by UTC.
    for (const [slug, time] of [
      ['last-minute', '10:59'],
      ['first-minute', '11:01'],
    ]) {
      await ghost.add('posts', {
        title: slug,
        slug,
        status: 'published',
        published_at: `${YEAR - 1}-12-31T${time}:00.000Z`,
      });
    }
    for (const title of TITLES) await ghost.add('posts', { title });
    relay = await startRelay(ghost.port);
  });
  beforeEach(() => {
    env = { ...ghost.env, GHOST_ADMIN_URL: relay.url, STATE_DIR: tempDir() };
    relay.seen.length = 0;
    relay.intercept = undefined;
  });

  test('search pages to the end, and gives both links', async () => {
    const found = await json('search', 'STORY');
    const { id, url, published_at } = await ghost.find('posts', 'story-1');
    expect(new Set(found.map((post) => post.id)).size).toBe(OLD);
    expect(found.at(-1)).toEqual({
      id,
      title: 'Story 1',
      status: 'published',
      visibility: 'public',
      publishedAt: published_at,
      url,
      editorUrl: `${ghost.site.href}ghost/#/editor/post/${id}/`,
    });
  });

  test.each([
    ["what's", 0],
    ['"new"', 1],
    ['c++', 2],
    ['100%', 3],
    ['a_b', 5],
    ['\\', 7],
    ['été', 8],
  ])('search takes %s as plain text', async (text, at) => {
    expect((await json('search', text)).map(({ title }) => title)).toEqual([TITLES[at]]);
  });

  test("a title's escape codes do not reach the terminal", async () => {
    const { stdout } = await posts('search', 'bell');
    expect([stdout.includes('[31m'), stdout.includes('\u001b')]).toEqual([true, false]);
  });

  test.each([
    [['--all', '--dry-run'], 0, /Story 1: public -> paid[^]*dry run/],
    [['--all'], 1, /Story 1: public -> paid[^]*Add --yes/],
    [['--yes'], 1, /or give --all/],
    [['--yes', '--before', '03/04/2025'], 1, /ambiguous/],
    [['--yes', '--tag', 'nope'], 1, /no tag "nope"/],
    [['--yes', '--tag', 'alpha', '--filter', 'id:a),(id:-a'], 1, /brackets/],
    [['--yes', '--filter', ''], 1, /empty/],
    [['--yes', '--filter', '((slug:story-1))'], 1, /doubled brackets/],
    [['--yes', '--filter', 'no_such_field:1'], 1, /Ghost answered 4/],
    [['--dry-run', '--filter', 'slug:story-1,slug:story-2'], 0, /\n2 posts to change/],
    [['--dry-run', '--filter', '(slug:story-1)'], 0, /\n1 post to change/],
    [['--dry-run', '--tag', 'beta', '--filter', 'slug:story-1,slug:story-2'], 0, /\n1 post to change/],
  ])('%j writes nothing', async (args, code, message) => {
    expect(await posts('set-visibility', 'paid', ...args)).toMatchObject({
      code,
      output: expect.stringMatching(message),
    });
    expect(relay.seen.filter(isWrite)).toEqual([]);
  });

  test('on a terminal it asks, and shows progress', async () => {
    const args = [
      'posts',
      'set-visibility',
      'members',
      '--author',
      'Owner',
      '--filter',
      'slug:[story-1,story-2]',
    ];
    expect((await cliOnTerminal(args, env, [['[y/N]', '']])).code).toBe(1);
    expect(await count('visibility:members')).toBe(0);
    expect(await cliOnTerminal(args, env, [['[y/N]', 'y']])).toMatchObject({
      code: 0,
      output: expect.stringContaining('Editing ['),
    });
    expect(await count('visibility:members')).toBe(2);
    await posts('undo', '--yes');
  });

  testInFull(
    "the two jobs, by the site's time zone: no paywalled post stays readable, no body changes, and both undo",
    async () => {
      const bodies = async () =>
        (await ghost.all('posts', 'formats=html,lexical')).map(({ html, lexical, email }) => [
          html,
          lexical,
          email,
        ]);
      const readable = async () =>
        (await mapLimit(range(OLD), 4, (n) => stack.read(`/story-${n}/`))).filter(({ text }) =>
          text.includes('The end.'),
        ).length;
      const before = await bodies();
      await purged(stack);
      expect(await readable()).toBe(OLD);

      const first = await json('set-visibility', 'paid', '--before', 'this-year', '--yes');
      expect(
        await json('set-visibility', 'members', '--since', `${YEAR}`, '--visibility', 'public', '--yes'),
      ).toMatchObject({ changed: 1 });
      expect([
        first.changed,
        await count('visibility:paid'),
        await count('visibility:members+slug:first-minute'),
      ]).toEqual([OLD + 1, OLD + 1, 1]);
      await purged(stack);
      expect(await readable()).toBe(0);
      expect(await json('set-visibility', 'paid', '--before', 'this-year', '--yes')).toMatchObject({
        changed: 0,
        alreadyRight: OLD + 1,
      });
      expect(await bodies()).toEqual(before);

      expect(await json('undo', first.run, '--yes')).toMatchObject({ changed: OLD + 1 });
      expect(await json('undo', '--yes')).toMatchObject({ changed: 1 });
      expect([await count('visibility:-public'), (await posts('undo', '--yes')).stderr]).toEqual([
        0,
        expect.stringContaining('no run to undo'),
      ]);
    },
  );

  test('undo restores tier access, and skips a post that someone has changed since', async () => {
    const tier = await ghost.add('tiers', {
      name: 'Gold',
      currency: 'usd',
      monthly_price: 100,
      yearly_price: 1000,
    });
    await ghost.edit('posts', 'story-1', { visibility: 'tiers', tiers: [{ id: tier.id }] });
    await posts('set-visibility', 'paid', '--filter', 'slug:[story-1,story-2]', '--yes');
    await ghost.edit('posts', 'story-2', { visibility: 'members' });

    expect(await json('undo', '--yes')).toMatchObject({
      changed: 1,
      skipped: [{ title: 'Story 2', reason: expect.stringContaining('changed it since') }],
    });
    expect(await ghost.find('posts', 'story-1')).toMatchObject({
      visibility: 'tiers',
      tiers: [{ id: tier.id }],
    });
    expect((await ghost.find('posts', 'story-2')).visibility).toBe('members');
    for (const slug of ['story-1', 'story-2']) await ghost.edit('posts', slug, { visibility: 'public' });
  });

  testInFull('retag keeps other tags and the primary one; undo brings back even a deleted tag', async () => {
    await ghost.edit('posts', 'story-1', { tags: [{ slug: 'beta' }, { slug: 'alpha' }, { slug: 'gamma' }] });
    await ghost.edit('posts', 'story-3', { tags: [{ slug: 'alpha' }, { slug: 'beta' }] });
    expect(
      await json('retag', '--tag', 'alpha', '--remove', 'ALPHA', '--add', "Editor's pick", '--yes'),
    ).toMatchObject({ changed: OLD / 3 + 1, failed: [] });
    expect([await tagsOf('story-1'), await tagsOf('story-3'), await count('tag:alpha')]).toEqual([
      ['beta', 'gamma', 'editors-pick'],
      ['editors-pick', 'beta'],
      0,
    ]);

    await ghost.remove('tags', 'alpha');
    expect(await json('undo', '--yes')).toMatchObject({ changed: OLD / 3 + 1 });
    expect([await tagsOf('story-1'), await tagsOf('story-3')]).toEqual([
      ['beta', 'alpha', 'gamma'],
      ['alpha', 'beta'],
    ]);
  });

  test('a 409 is read again and retried; a lost answer is checked; one failure stops no other', async () => {
    const [raced, lost, broken] = await Promise.all(
      [4, 5, 6].map(async (n) => (await ghost.find('posts', `story-${n}`)).id),
    );
    const first = (url) => relay.seen.filter((each) => each.url === url).length === 1;
    relay.intercept = async ({ url }, response, forward) => {
      if (url.endsWith(`${raced}/`) && first(url))
        await ghost.edit('posts', 'story-4', { title: 'Story 4, raced' });
      if (url.endsWith(`${broken}/`)) response.writeHead(500).end();
      else forward(url.endsWith(`${lost}/`) ? () => response.destroy() : undefined);
    };
    const { code, stdout } = await posts(
      'retag',
      '--add',
      'alpha',
      '--filter',
      'slug:[story-4,story-5,story-7]',
      '--yes',
    );
    expect([code, stdout, await tagsOf('story-4')]).toEqual([
      0,
      expect.stringContaining('3 changed'),
      ['beta', 'alpha'],
    ]);
    expect(relay.seen.filter(isWrite)).toHaveLength(4);

    expect(
      await posts('retag', '--add', 'gamma', '--filter', 'slug:[story-6,story-7]', '--yes'),
    ).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/failed: Story 6[^]*1 changed, 0 skipped, 1 failed/),
    });
  });

  test("an editor's change that meets the write is kept, and is not the run's to undo", async () => {
    relay.intercept = async (request, _, forward) => {
      if (isWrite(request)) await ghost.edit('posts', 'story-8', { visibility: 'members' });
      forward();
    };
    expect(await json('set-visibility', 'paid', '--filter', 'slug:story-8', '--yes')).toMatchObject({
      changed: 0,
      skipped: [{ title: 'Story 8' }],
    });
    expect((await posts('undo', '--yes')).stderr).toContain('no run to undo');
    await ghost.edit('posts', 'story-8', { visibility: 'public' });
  });

  test('without the bulk endpoint it goes one by one, and a run killed midway can be undone', async () => {
    const child = startChild(process.execPath, [MAIN, 'posts', 'set-visibility', 'paid', '--all', '--yes'], {
      env,
      cwd: tempDir(),
    });
    let writes = 0;
    relay.intercept = (request, response, forward) => {
      if (request.url.includes('/bulk/')) response.writeHead(404).end();
      else forward(isWrite(request) && ++writes === 5 ? () => child.stop('SIGKILL') : undefined);
    };
    expect([await child.exit, await count('visibility:paid')]).toEqual(['SIGKILL', 5]);
    relay.intercept = undefined;
    expect([(await json('undo', '--yes')).changed, await count('visibility:paid')]).toEqual([5, 0]);
  });

  test('with nowhere to keep the undo record it writes nothing', async () => {
    writeFileSync(join(env.STATE_DIR, 'undo'), '');
    expect(await posts('set-visibility', 'paid', '--all', '--yes')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('undo record'),
    });
    expect(relay.seen.filter(isWrite)).toEqual([]);
  });

  test('a passing error is retried, and a redirect is explained instead of followed', async () => {
    relay.intercept = (_, response, forward) =>
      relay.seen.length === 1 ? response.writeHead(503).end() : forward();
    expect(await json('search', 'c++')).toHaveLength(1);

    let followed = false;
    const elsewhere = await serve((_, response) => response.end(`${(followed = true)}`));
    relay.intercept = ({ url }, response) => response.writeHead(301, { location: elsewhere.url + url }).end();
    expect([(await posts('search', 'a')).stderr, followed]).toEqual([
      expect.stringContaining(`redirects to ${elsewhere.url},`),
      false,
    ]);
  });
});
