// What editors and themes do beyond the usual actions: one entry's text in another's page, the menu in Ghost's list,
// and records other than posts that change the status of an address.
import { join } from 'node:path';
import { ROOT, cleanup } from '../support/cleanup';
import { faults, observe } from '../support/compare';
import { storyHtml } from '../support/sample-site';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

const ROUTES = `routes:
  /topic/:
    template: index
    data: tag.later
collections:
  /:
    permalink: /{slug}/
taxonomies:
  tag: /tag/{slug}/
  author: /author/{slug}/
`;
const POSTS = [1, 2, 3, 4, 5].map((n) => `/story-${n}/`);
const ADDRESSES = [
  ...POSTS,
  ...[
    '/',
    '/rss/',
    '/about/',
    '/slot/',
    '/spring/',
    '/tag/later/',
    '/topic/',
    '/favicon.ico',
    '/sitemap-tags.xml',
  ],
  ...['/tag/alpha/', '/tag/beta/', '/tag/lone/', '/tag/lone/rss/', '/author/owner/'],
];
/** The theme shows story 1 under these. */
const GAMMA_POSTS = ['/story-2/', '/story-5/'];

const start = (major, options) =>
  startStack(major, {
    ...asSetUp(major),
    ...options,
    posts: 5,
    theme: 'slots',
    ghostOptions: { themes: [join(ROOT, 'test/fixtures/themes/slots')], routes: ROUTES },
    prepare: (ghost) =>
      ghost.add('pages', { title: 'Slot', slug: 'slot', status: 'published', html: storyHtml('the advert') }),
  }).then((stack) => ({ ...stack, addresses: ADDRESSES }));

const rewrite = (resource, slug, html) => (ghost) => ghost.edit(resource, slug, { html });
const fromList = (slug, action, meta) => (ghost) =>
  ghost.api('PUT', `posts/bulk/?filter=slug:${slug}`, { bulk: { action, meta } });
const postsAmong = (addresses) => addresses.filter((address) => POSTS.includes(address));

/** Performs the action, and checks the promise. `own` has the slugs that must be right at the first read. */
async function freshAfter(stack, run, own = []) {
  const result = await observe(stack, { run });
  expect(faults(stack, { own }, result)).toEqual([]);
  return result;
}

describe.each(MAJORS)('Ghost %i with link keys', (major) => {
  let stack;
  beforeAll(async () => {
    stack = await start(major, { links: true });
  });
  afterAll(() => cleanup());

  test.each([
    ['a new ending', storyHtml('the advert', 'Buy now.')],
    ['a new opening', storyHtml('a notice')],
    ['a text with no paragraph', '<h2>Sale</h2>'],
    ['an edit to that text', '<h2>Last day</h2>'],
  ])('a page that is shown under every post gets %s', async (_, html) => {
    const { changed } = await freshAfter(stack, rewrite('pages', 'slot', html), ['slot']);
    expect(postsAmong(changed)).toEqual(POSTS);
  });

  test('a post that is shown under some posts gets a new ending, and the other posts stay stored', async () => {
    const run = rewrite('posts', 'story-1', storyHtml('story 1', 'Anew.'));
    const { changed, fetched } = await freshAfter(stack, run, ['story-1']);
    expect(postsAmong(changed)).toEqual(['/story-1/', ...GAMMA_POSTS]);
    expect(postsAmong(fetched)).toEqual(postsAmong(changed));
  });

  test.each([
    ['paywalled', fromList('story-1', 'access', { visibility: 'paid' })],
    ['opened', fromList('story-1', 'access', { visibility: 'public' })],
    ['unpublished', fromList('story-1', 'unpublish')],
  ])("that post is %s from the list's menu", async (_, run) => {
    const { changed } = await freshAfter(stack, run, ['story-1']);
    expect(changed).toEqual(expect.arrayContaining(GAMMA_POSTS));
  });

  test.each([
    ['tagged', fromList('story-3', 'addTag', { tags: [{ name: 'Listed' }] })],
    ['featured', fromList('story-3', 'feature')],
    ['deleted', (ghost) => ghost.api('DELETE', 'posts/?filter=slug:story-3')],
  ])("another is %s from the list's menu", async (_, run) => {
    expect((await freshAfter(stack, run, ['story-3'])).changed).toContain('/story-3/');
  });

  const offer = async (ghost, fields) => {
    const [{ id }] = (await ghost.api('GET', 'offers/')).offers;
    await ghost.api('PUT', `offers/${id}/`, { offers: [fields] });
  };
  async function addOffer(ghost) {
    const tier = (await ghost.all('tiers')).find(({ type }) => type === 'paid');
    const terms = { cadence: 'year', type: 'percent', amount: 10, duration: 'once', tier };
    await ghost.add('offers', { name: 'Sale', code: 'about', ...terms });
  }
  const tagPage = (tags) => (ghost) => ghost.edit('pages', 'about', { tags });

  test.each([
    ["an offer with a page's slug", addOffer, ['/about/']],
    ['its new code, which was a 404', (ghost) => offer(ghost, { code: 'spring' }), ['/about/', '/spring/']],
    [
      "its archiving, with an archive's slug",
      (ghost) => offer(ghost, { code: 'beta', status: 'archived' }),
      ['/spring/', '/tag/beta/'],
    ],
    ['a new tag, even one that a route loads', (ghost) => ghost.add('tags', { name: 'Later' }), []],
    ['a tag that only a page has', tagPage([{ name: 'Lone' }]), ['/tag/lone/', '/tag/lone/rss/']],
    ['that page losing the tag', tagPage([]), ['/tag/lone/', '/tag/lone/rss/']],
    ["the site's first icon", (ghost) => ghost.set({ icon: '/content/images/icon.png' }), ['/favicon.ico']],
  ])('every status is right at the first read after %s', async (_, run, addresses) => {
    expect((await freshAfter(stack, run)).statusChanged).toEqual(addresses);
  });
});

test('without link keys, a page that is shown under every post gets a new ending', async () => {
  try {
    const run = rewrite('pages', 'slot', storyHtml('the advert', 'Buy now.'));
    const { changed } = await freshAfter(await start(6, {}), run, ['slot']);
    expect(postsAmong(changed)).toEqual(POSTS);
  } finally {
    await cleanup();
  }
});
