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
  [{ event: 'member.tag.added' }, 'ignored'],
  [{ post: null }, 'unreadable'],
  [{ event: 'site.changed' }, 'site'],
  [{}, 'site'],
  [null, 'ignored'],
  ['text', 'ignored'],
])('%j is %s', (payload, kind) => expect(readChange(payload).kind).toBe(kind));

test.each([
  [{ tag: { current: {}, previous: { slug: 'a' } } }, 'deleted', 'a'],
  [{ tag: { current: { slug: 'a' }, previous: { slug: 'old' } } }, 'edited', 'a'],
  [{ event: 'tag.edited', tag: { current: { slug: 'a' } } }, 'edited', 'a'],
  [{ event: 'tag.added', tag: { current: { name: 'A' }, previous: { name: null } } }, 'added', ''],
])('%j is a tag %s', (payload, action, slug) =>
  expect(readChange(payload)).toEqual({ kind: 'tag', action, slug }),
);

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
    ['at the start, under an empty custom excerpt', `a${long}`, `b${long}`, { custom_excerpt: '' }, 'card'],
    ['that leaves no HTML', long, long, { html: null }, 'card'],
    ['with no plain text', `${long}a`, `${long}b`, { plaintext: null }, 'card'],
    ['to a post of 500 characters', `${words(100)}a`, words(100), {}, 'card'],
    ['whose excerpt has no letters', `1${'0 '.repeat(250)}`, `2${'0 '.repeat(250)}`, {}, 'card'],
    ['behind a paywall', `${long}<!--members-only-->a`, `${long}<!--members-only-->b`, {}, 'body'],
    ['that Ghost says takes longer to read', `${long}a`, `${long}b`, { reading_time: 2 }, 'card'],
    ['that stays under a minute', `${long}a`, `${long}b`, { reading_time: 0 }, 'body'],
  ])('%s', (_, before, after, fields, expected) => expect(effect(before, after, fields)).toBe(expected));

  test('after the excerpt is seen through captions, entities and capitals, which plain text treats its own way', () => {
    const start = `<h2>Fish &amp; chips&#x21;</h2><figcaption class="a">A\ncaption</figcaption>${long}`;
    const plaintext = `FISH & CHIPS!\n\n1. ${words(150)}`;
    expect(effect(`${start}a`, `${start}b`, { plaintext })).toBe('body');
  });

  test.each([
    ['a caption', `<figcaption>${words(150)}`],
    ['a tag', `<img alt="${words(150)}`],
  ])('within %s does not take that for the excerpt', (_, start) => {
    const plaintext = start.replace(/<(figcaption>)?/, '');
    expect(effect(`${start}a`, `${start}b`, { plaintext })).toBe('card');
  });

  test('counts the feature image in the reading time', () => {
    const text = `<p>${words(400)}</p>`;
    expect(effect(`${text}a`, `${text}b`, { feature_image: 'i', reading_time: 2 })).toBe('body');
    expect(effect(`${text}a`, `${text}b`, { reading_time: 2 })).toBe('card');
  });

  test.each(['feature_image_alt', 'feature_image_caption'])(
    'compares %s with the revision before',
    (field) => {
      const after = (earlier, feature_image = 'i') =>
        effect(`${long}a`, `${long}b`, {
          feature_image,
          [field]: 'Now',
          post_revisions: [
            { created_at_ts: 1, [field]: 'First' },
            { created_at_ts: '9', [field]: 'Undated' },
            { created_at_ts: 3, [field]: 'Now' },
            { created_at_ts: 2, [field]: earlier },
          ],
        });
      expect([after('Now'), after('Then'), after('Then', null)]).toEqual(['body', 'card', 'body']);
    },
  );

  test('may change each field that holds the text', () => {
    const previous = { plaintext: '', lexical: '', mobiledoc: '', updated_at: '', post_revisions: [] };
    expect(effect(`${long}a`, `${long}b`, {}, previous)).toBe('body');
  });

  test('without the old HTML is a card change', () => expect(effect(null, long)).toBe('card'));

  test('with any other field is a card change', () => {
    expect(effect(`${long}a`, `${long}b`, {}, { feature_image: null })).toBe('card');
  });
});
