import { readRoutes } from '../../../src/plan/read-routes';
import fc from 'fast-check';
import { plan } from '../../../src/plan/plan';
import { readChange } from '../../../src/webhook/read-change';
import { postEvent, recorded } from '../../support/payloads';

const EFFECTS = {
  'save-draft': 'none',
  publish: 'listed',
  'edit-old-body': 'body',
  'edit-new-body': 'body',
  'edit-old-title': 'card',
  'edit-meta-title': 'card',
  'change-slug': 'card',
  'change-tag': 'retagged',
  'make-paid': 'access',
  unpublish: 'removed',
  'delete-post': 'removed',
  'delete-draft': 'none',
  'edit-page': 'card',
};

describe.each([6, 5])('recorded from Ghost %i', (major) => {
  test.each(Object.entries(EFFECTS))('%s reads as %s', (action, effect) => {
    const changes = recorded(major, action).map(({ body, event, version }) =>
      readChange(body, { event, version }),
    );
    const entries = changes.filter(({ kind }) => kind === 'post' || kind === 'page');
    expect(new Set(entries.map((change) => change.effect))).toEqual(new Set([effect]));

    const explained = new Set(
      entries.filter((change) => change.explainsSiteChange).map((change) => change.fingerprint),
    );
    expect(explained.size).toBe(changes.filter(({ kind }) => kind === 'site').length);
  });

  test.each([
    ['rename-tag', 'edited'],
    ['bulk-add-tag', 'added'],
  ])('%s is a tag %s, with no event name', (name, action) => {
    const { body } = recorded(major, name).find(({ body }) => body.tag);
    expect(readChange({ tag: body.tag })).toMatchObject({ kind: 'tag', action });
  });
});

test('a nameless SEO edit may be a new post: it purges as one, and is not announced as one', () => {
  const { body } = recorded(5, 'edit-meta-title').find(({ body }) => body.post);
  expect(readChange(body)).toMatchObject({ effect: 'listed', justPublished: false });
});

test.each([
  [{ event: 'member.added', member: {} }, 'ignored'],
  [{ member: { current: {} } }, 'ignored'],
  [{ event: 'post.edited' }, 'unreadable'],
  [{ post: { current: { title: 'No slug' } } }, 'unreadable'],
  [{}, 'site'],
])('%j is %s', (payload, kind) => expect(readChange(payload).kind).toBe(kind));

describe('a body edit', () => {
  const words = (count) => 'word '.repeat(count);
  const effect = (before, after, fields = {}, previous = {}) =>
    readChange(
      postEvent('a', {
        html: after,
        plaintext: after.replace(/<.*?>/g, ''),
        previous: { html: before, ...previous },
        ...fields,
      }),
    ).effect;
  const long = `<p>${words(150)}</p>`;

  test.each([
    ['at the end', `${long}<p>a</p>`, `${long}<p>b</p>`, {}, 'body'],
    ['within the excerpt', `<p>a</p>${long}`, `<p>b</p>${long}`, {}, 'card'],
    ['at the end of a short post', '<p>a</p>', '<p>a</p><p>b</p>', {}, 'card'],
    ['that makes a short post long', '<p>word</p>', `<p>word</p>${long}`, {}, 'card'],
    ['that cuts a long post short', long, '<p>word word</p>', {}, 'card'],
    [
      'at the start, under a custom excerpt',
      `<p>a</p>${long}`,
      `<p>b</p>${long}`,
      { custom_excerpt: 'Fixed' },
      'body',
    ],
    ['that changes the reading time', long, `${long}<p>${words(300)}</p>`, {}, 'card'],
    ['whose images change the reading time', long, long + '<img src="a">'.repeat(8), {}, 'card'],
    ['that adds a paywall', `${long}<p>a</p>`, `${long}<!--members-only--><p>a</p>`, {}, 'card'],
    ['in another script', `<p>${'ελα '.repeat(150)}</p>a`, `<p>${'ελα '.repeat(150)}</p>b`, {}, 'body'],
    [
      'with alt text that may be new',
      `${long}a`,
      `${long}b`,
      { feature_image: 'i', feature_image_alt: 'New' },
      'card',
    ],
  ])('%s', (_, before, after, fields, expected) => expect(effect(before, after, fields)).toBe(expected));

  test('with any other field is a card change', () => {
    expect(effect(`${long}a`, `${long}b`, {}, { feature_image: null })).toBe('card');
  });
});

test('no damage to a payload makes reading or planning throw, or yields a key or path unfit for a request', () => {
  const samples = Object.keys(EFFECTS)
    .flatMap((action) => recorded(6, action))
    .filter(({ body }) => body.post);
  const field = fc.constantFrom(
    'id',
    'slug',
    'url',
    'status',
    'tags',
    'authors',
    'html',
    'plaintext',
    'published_at',
    'post_revisions',
    'feature_image',
  );
  const odd = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('\ud800', 'a\r\nb', '$&', 'x'.repeat(9000), 'mailto:a b', '+275760-09-13T00:00:00Z'),
  );
  const value = fc.oneof(
    fc.jsonValue(),
    odd,
    fc.webUrl(),
    fc.array(fc.record({ slug: odd, url: odd, created_at_ts: fc.jsonValue() })),
    fc.constant([{ created_at_ts: { toString: 1, valueOf: 1 } }, {}]),
  );
  const damage = fc.array(fc.tuple(fc.constantFrom('current', 'previous'), field, value), { maxLength: 5 });
  fc.assert(
    fc.property(fc.constantFrom(...samples), damage, ({ body }, edits) => {
      const payload = structuredClone(body);
      for (const [side, name, replacement] of edits) payload.post[side][name] = replacement;
      const work = plan(readChange(payload), { home: '/', cardPages: 'expire', listingPaths: [] });
      expect(
        [...(work?.purge ?? []), ...(work?.expire ?? [])].filter(
          (key) => !/^[a-z0-9%/._:=-]{1,700}$/.test(key),
        ),
      ).toEqual([]);
      expect(
        [...(work?.paths ?? []), ...(work?.refetch ?? [])].filter((path) => !/^\/[!-~]{0,3000}$/.test(path)),
      ).toEqual([]);
    }),
    { seed: 3, numRuns: 3000 },
  );
  fc.assert(
    fc.property(fc.jsonValue(), (payload) => typeof readChange(payload).kind === 'string'),
    { seed: 4 },
  );
});

test.each(['authors', 'tags'])('a payload without %s purges every listing and feed', (field) => {
  const purged = (more) =>
    plan(readChange(postEvent('a', { event: 'post.published', previous: {}, ...more })), {
      home: '/',
      cardPages: 'expire',
      listingPaths: [],
      routes: readRoutes(
        'collections:\n  /: {permalink: "/{slug}/"}\ntaxonomies:\n  author: /author/{slug}/',
        '/',
      ),
    }).purge;
  const wide = expect.arrayContaining(['feed', 'listing', 'unlinked']);
  expect([purged({ [field]: undefined }), purged({})]).toEqual([wide, expect.not.arrayContaining(['feed'])]);
});
