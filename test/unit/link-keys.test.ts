import { openingOf } from '../../src/paragraphs';
import { keyFinderFor } from '../../src/proxy/key-finder';

function keys(document, type = 'text/html', page = 'https://blog.test/blog/here/') {
  const finder = keyFinderFor(type, new URL('https://blog.test/blog/'), new URL(page));
  // One character at a time, so that every token is split somewhere.
  for (const character of document) finder?.write(character);
  return finder?.end();
}
const LISTING = ['linked', 'listing'];

test.each([
  ['<a href="/blog/a/">', ['in:a']],
  ['<A HREF=../a/?x=1#y>', ['in:a']],
  ['<a href=" //www.blog.test/blog/2024/a/ ">', ['in:2024', 'in:a']],
  ['<a href="http:&#x2F;&#x2F;blog.test&#47;blog&sol;%61/">', ['in:a']],
  ['<a href="/blog/café/">', ['in:caf%c3%a9']],
  ['<base href="/blog/x/"><a href="a.md">', ['in:x', 'in:a']],
  ['<div data-url="/blog/a/" onclick="go(\'/blog/b/\')">', ['in:a', 'in:b']],
  ['<script>posts = [{"url":"https:\\/\\/blog.test\\/blog\\/a\\/"}]</script>', ['in:a']],
  ['<nav><p class="menu"><a href="/blog/a/">a</a><br></nav><a href="/blog/b/">', ['in:b', 'nav:a']],
  ['<ul class="nav"><li><a href="/blog/a/">a</a><li>b</ul><a href="/blog/a/">', ['in:a', 'nav:a']],
  [
    '<a href="https://other.test/blog/a/"><a href="/shop/a/"><a href="mailto:a@b"><a href="http://["><a href="/blog/a.png">',
    [],
  ],
  ['<!-- <a href="/blog/a/"> --><textarea><a href="/blog/b/"></textarea>', []],
  ['<a href="/blog/a b,%0d%0aX:%20y/%zz/">', ['in:a_b___x__y', 'in:%zz']],
])('%s', (html, expected) => expect(keys(html)).toEqual([...expected, ...LISTING]));

test("a post's links are cards, which a body edit leaves alone", () => {
  expect(keys('<meta property="og:type" content="article"><a href="/blog/a/">')).toEqual([
    'card:a',
    'linked',
  ]);
});

describe("an entry's text in a page", () => {
  const WORDS = 'These words are the opening of a notice under every post';
  const ENTRY = `<h2>Notice</h2><p></p><p>It's <a href="https://other.test/">here</a>. ${WORDS}.</p><p>The end.</p>`;
  const textKeys = (html) => keys(html).filter((key) => key.startsWith('text:'));
  const paragraphs = (count) => Array.from({ length: count }, (_, n) => `<p>Number ${n}</p>`).join('');

  test.each([
    ['whole, straight after other text', `<p>Before.</p>${ENTRY}`],
    [
      'with its links and entities rewritten',
      ENTRY.replace('test/', 'test/?ref=blog').replace("'", '&#x27;'),
    ],
    ['cut short', `<p>It's here. ${WORDS.slice(0, -10)}</p>`],
  ])('is recognised %s', (_, html) => expect(textKeys(html)).toContain(`text:${openingOf(ENTRY)}`));

  test('is not taken for an excerpt on a card, or for another entry with the same ending', () => {
    const html = `<p class="excerpt">It's here. ${WORDS}.</p><p>Другое начало.</p><p>The end.</p>`;
    expect(textKeys(html)).toHaveLength(2);
    expect(textKeys(html)).not.toContain(`text:${openingOf(ENTRY)}`);
  });

  test('is recognised by a paragraph that every reader gets', () => {
    const gated = '<!--kg-gated-block:begin nonMember:false --><p>Thanks.</p><!--kg-gated-block:end-->';
    expect(openingOf(gated + ENTRY)).toBe(openingOf(ENTRY));
    expect(openingOf(`<img src="a.png"><!--members-only-->${ENTRY}`)).toBe('');
  });

  test('has one key for all where there are very many paragraphs, or no room beside the links', () => {
    const links = Array.from({ length: 250 }, (_, n) => `<a href="/blog/p${n}/">`).join('');
    expect(textKeys(paragraphs(150))).toHaveLength(150);
    expect(textKeys(paragraphs(151))).toEqual(['text:any']);
    expect(textKeys(links + paragraphs(100))).toEqual(['text:any']);
  });
});

test('feeds and Markdown', () => {
  const rss = '<rss><item><link><![CDATA[https://blog.test/blog/a/]]></link></item></rss>';
  expect(keys(rss, 'application/rss+xml')).toEqual(['feed:a']);
  expect(keys('<feed><entry><link href="/blog/a/"/></entry></feed>', 'application/atom+xml')).toEqual([
    'feed:a',
  ]);
  expect(
    keys('[a](/blog/a/) and https://blog.test/blog/b/.', 'text/markdown', 'https://blog.test/blog/x.md'),
  ).toEqual(['card:a', 'card:b']);
});

test('what cannot be told gives no keys', () => {
  expect(keys('<rss><item><title>No link</title></item></rss>', 'text/xml')).toBeUndefined();
  expect(keys('{}', 'application/json')).toBeUndefined();
  expect(keys(Array.from({ length: 400 }, (_, n) => `<a href="/blog/p${n}/">`).join(''))).toBeUndefined();
});
