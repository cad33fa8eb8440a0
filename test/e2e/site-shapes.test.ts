import { ACTIONS, MORE_ACTIONS } from '../support/actions';
import { cleanup } from '../support/cleanup';
import { observe } from '../support/compare';
import { storyHtml } from '../support/sample-site';
import { startStack } from '../support/stack';
import { named, testActions } from '../support/test-actions';
import {
  FIRST_RELEASE,
  PLAIN_VCL,
  SECOND_RELEASE,
  THIRD_RELEASE,
  bansVcl,
  firstVcl,
  secondVcl,
  thirdVcl,
} from '../support/varnish';

const SOME = [
  ...named(ACTIONS, 'edit-old-body', 'change-slug', 'change-tag', 'make-paid', 'unpublish', 'delete-post'),
  ...named(MORE_ACTIONS, 'redate'),
];

const routes =
  (permalink, custom = '') =>
  (ghost) =>
    ghost.upload(
      'settings/routes/yaml/',
      'routes',
      'routes.yaml',
      'text/yaml',
      `routes:\n${custom}collections:\n  /:\n    permalink: ${permalink}\n    template: index\ntaxonomies:\n  tag: /topic/{slug}/\n  author: /by/{slug}/\n`,
    );

/** Adds each address that the site has now to those that are compared, and checks that there are such. */
const following = (pattern) => (action) => ({
  ...action,
  async before(stack) {
    const posts = await stack.ghost.all('posts', 'filter=status:published&include=tags');
    const paths = posts
      .flatMap(({ url, tags }) => [url, ...tags.map((tag) => tag.url)])
      .map((url) => new URL(url).pathname);
    expect(paths[0]).toMatch(pattern);
    stack.addresses = [...new Set([...stack.addresses, ...paths, '/by/owner/', '/by/owner/page/2/'])];
  },
});

describe('an https site in a subdirectory, with link keys', () =>
  testActions(SOME, 6, { posts: 17, path: '/blog/', https: true, links: true }));

describe("an operator's copy of the first release's whole varnish/ folder", () =>
  testActions(SOME, 6, { posts: 17, links: true, vcl: firstVcl(), includes: FIRST_RELEASE }));

describe("an operator's copy of the second release's whole varnish/ folder", () =>
  testActions(SOME, 6, { posts: 17, links: true, vcl: secondVcl(), includes: SECOND_RELEASE }));

describe("an operator's copy of the third release's whole varnish/ folder", () =>
  testActions(SOME, 6, { posts: 17, links: true, vcl: thirdVcl(), includes: THIRD_RELEASE }));

describe('keys on bans', () => testActions(SOME, 6, { posts: 17, vcl: bansVcl() }));

describe('only post.edited, post.deleted and site.changed registered, on Ghost 5 in a subdirectory', () =>
  testActions(SOME, 5, {
    posts: 17,
    path: '/blog/',
    events: ['site.changed', 'post.edited', 'post.deleted'],
  }));

describe.each([
  ['/{primary_tag}/{year}/{month}/{slug}/', /^\/beta\/2024\/01\/story-1\/$/, false],
  ['/{year}-{slug}/', /^\/2024-story-1\/$/, true],
])('the permalink %s with custom taxonomies', (permalink, pattern, links) =>
  testActions(SOME.map(following(pattern)), 6, { posts: 17, links, prepare: routes(permalink) }),
);

describe.each([false, true])('a page shown at a custom route, with link keys %s', (links) => {
  const rewrite = (ending) => ({
    name: `page-ending-${ending}`,
    page: ['about'],
    before: (stack) => (stack.addresses = ['/', '/team/']),
    run: (ghost) => ghost.edit('pages', 'about', { html: storyHtml('the team', ending) }),
  });
  const prepare = routes('/{slug}/', '  /team/:\n    template: page\n    data: page.about\n');
  testActions([rewrite('one'), rewrite('two')], 6, { posts: 5, links, prepare });
});

describe("an operator's own VCL that knows only PURGE /path", () => {
  let stack;
  beforeAll(
    async () => void (stack = { ...(await startStack(6, { posts: 22, vcl: PLAIN_VCL })), leavesStale: true }),
  );
  afterAll(() => cleanup());

  test.each([
    ...SOME,
    ...named(ACTIONS, 'bulk-make-paid', 'rename-tag'),
    ...named(MORE_ACTIONS, 'bulk-delete'),
  ])('$name reaches all that has an address to work out', async (action) => {
    const { changed, staleAtFirst } = await observe(stack, action);
    const own = (address) => !action.own || action.own.some((slug) => address.startsWith(`/${slug}`));
    const covered = (address) =>
      !/\?|\/page\//.test(address) && (own(address) || !/^\/(story-\d+|moved)\/$/.test(address));
    expect(changed.filter(covered)).not.toEqual([]);
    expect(staleAtFirst.filter(covered)).toEqual([]);
    // What it cannot cover would otherwise count against the next action.
    for (const address of staleAtFirst) await stack.read(address, {}, { method: 'PURGE' });
  });

  test('the log says once what that cannot cover', () => {
    expect(stack.sidecar.logs().filter(({ msg }) => msg.includes('by path only'))).toHaveLength(1);
  });
});
