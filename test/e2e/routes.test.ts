import { cleanup } from '../support/cleanup';
import { observe, purged } from '../support/compare';
import { storyHtml } from '../support/sample-site';
import { cli, startSidecar } from '../support/sidecar';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

const TAXONOMIES = 'taxonomies:\n  tag: /tag/{slug}/\n  author: /author/{slug}/\n';
const CUSTOM = `routes:
  /start/here/: {template: post, data: post.story-7}
  /who/: {template: page, data: page.about}
  /a-z/: {controller: channel, order: title asc, limit: 3}
  /plain/: {template: post, data: post.story-9, content_type: text/plain}
collections:
  /stories/: {permalink: "/{slug}/", template: index}
${TAXONOMIES}`;
const LEFT_OUT = `collections:\n  /: {permalink: "/{slug}-{year}/", filter: "tag:-gamma"}\n${TAXONOMIES}`;

const BY_TITLE = `collections:\n  /: {permalink: "/{slug}/", order: title desc, limit: 3}\n${TAXONOMIES}`;

const edit = (slug, fields) => (ghost) => ghost.edit('posts', slug, fields);
const ending = (n, text) => edit(`story-${n}`, { html: storyHtml(`story ${n}`, text) });
const A_Z = ['/a-z/', '/a-z/page/2/', '/a-z/page/3/'];

/** Each is a name, the routes, the addresses that must be right at the first read, and the action. */
const rows = (word, [retitled, leftOut]) => [
  ["a routed post's body", CUSTOM, ['/start/here/'], ending(7, word)],
  ["a routed post's title", CUSTOM, ['/start/here/'], edit('story-7', { title: `Story 7 ${word}` })],
  [
    'a routed post made paid',
    CUSTOM,
    ['/start/here/'],
    edit('story-7', { visibility: 'paid' }),
    edit('story-7', { visibility: 'public' }),
  ],
  [
    'a routed page unpublished',
    CUSTOM,
    ['/who/'],
    (ghost) => ghost.edit('pages', 'about', { status: 'draft' }),
    (ghost) => ghost.edit('pages', 'about', { status: 'published' }),
  ],
  ['a channel in title order', CUSTOM, A_Z, edit(`story-${retitled}`, { title: `Aardvarks ${word}` })],
  [
    'a collection with a permalink at the root',
    CUSTOM,
    ['/stories/'],
    (ghost) => ghost.add('posts', { title: `Z ${word}`, status: 'published' }),
  ],
  ['a route in plain text', CUSTOM, ['/plain/'], ending(9, word)],
  [
    'a home page in title order',
    BY_TITLE,
    ['/rss/', '/page/2/'],
    edit(`story-${retitled - 4}`, { title: `Zz ${word === 'one' ? 'z' : 'a'}` }),
  ],
  [
    'a post that no collection takes',
    LEFT_OUT,
    ['/tag/gamma/', '/tag/gamma/rss/', '/author/owner/'],
    edit(`story-${leftOut}`, { title: word }),
  ],
  [
    'a permalink with text after the slug',
    LEFT_OUT,
    [`/${word}-2024/`, '/'],
    (ghost) => ghost.remove('posts', word),
  ],
];

describe.each(MAJORS)('Ghost %i, with link keys', (major) => {
  let stack, routes;
  beforeAll(async () => {
    stack = await startStack(major, {
      ...asSetUp(major),
      posts: 14,
      links: true,
      // Ghost cannot serve a slug with a hyphen under that permalink.
      async prepare(ghost) {
        await ghost.edit('posts', 'story-10', { slug: 'two' });
        await ghost.edit('posts', 'story-13', { slug: 'one' });
      },
      ghostOptions: { routes: (routes = CUSTOM) },
    });
    // Ghost keeps a route's limit where all its requests share it, so two renders at once can differ from one alone.
    stack.atOnce = 1;
  });
  afterAll(() => cleanup());

  async function check([, wanted, addresses, run, restore]) {
    if (wanted !== routes) await stack.ghost.setRoutes((routes = wanted)).then(() => purged(stack));
    Object.assign(stack, { addresses, truth: undefined });
    const sitePurges = () => stack.sidecar.changes().filter(({ change }) => change === 'site').length;
    const before = sitePurges();
    const { changed, staleAtFirst } = await observe(stack, { run });
    expect({ changed, staleAtFirst, sitePurges: sitePurges() }).toEqual({
      changed: addresses,
      staleAtFirst: [],
      sitePurges: before,
    });
    await restore?.(stack.ghost).then(() => purged(stack));
  }

  test("another post's edit leaves the routed post, and the channel's other pages, cached", async () => {
    stack.addresses = ['/start/here/', '/who/', '/a-z/page/2/'];
    // A route's limit changes a setting of the whole theme, from its first render on.
    await stack.readGhost('/a-z/page/2/');
    expect(await observe(stack, { run: ending(1, 'Elsewhere.') })).toMatchObject({
      changed: [],
      fetched: [],
    });
  });

  const withKey = rows('two', [8, 11]).slice(0, major === 6 ? undefined : 5);
  test.each(withKey.map((row) => [row[0], row]))('%s is right at the first read', (_, row) => check(row));

  if (major === 6) {
    describe('with no Admin key', () => {
      beforeAll(async () => {
        await stack.sidecar.stop();
        stack.sidecar = await startSidecar({
          ...stack.sidecar.env,
          GHOST_ADMIN_API_KEY: '',
          STATE_DIR: undefined,
        });
      });
      test.each(rows('one', [6, 14]).map((row) => [row[0], row]))('%s is right at the first read', (_, row) =>
        check(row),
      );

      test('doctor says what that costs', async () => {
        expect((await cli(['doctor'], stack.sidecar.env)).stdout).toMatch(
          /WARN +routes: .*each change also purges every page and route/,
        );
      });
    });
  }
});
