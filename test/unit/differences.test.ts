// How the audit tells a stale page from one that only changes at each render.
import fc from 'fast-check';
import { differences } from '../../src/audit/differences';
import { piecesOf } from '../../src/audit/pieces';

const page = (data) => ({ status: 200, data });
const kindsFound = (stored, renders) =>
  differences(page(stored), renders.map(page)).found.map(({ kind }) => kind);
const card = (slug, author = 'Ann') =>
  `<a class="card" href="/${slug}/"><h2>${slug}</h2><p>${author}</p></a>`;

const TAGS = ['<a href="/x">', '</a>', '<p>', '</p>', '<br/>', '<!--', '-->', '<script>'];
const SCRAPS = ['<', '>', '"', ' ', '\n', 'é', '1', '</'];
/** Random HTML, most of it broken. */
const markup = fc.array(fc.constantFrom(...TAGS, ...SCRAPS)).map((parts) => parts.join(''));
const RUNS = { seed: 1, numRuns: 2000 };

test('the pieces of any text make it up again', () => {
  const isMadeUpAgain = (html) => {
    const texts = piecesOf(html).map(({ text }) => text);
    return texts.join('') === html;
  };
  fc.assert(fc.property(markup, isMadeUpAgain), RUNS);
});

test('against two equal renders, a difference is found exactly when the stored page is another', () => {
  const isJudgedRightly = (stored, render) => {
    const isFound = kindsFound(stored, [render, render]).length > 0;
    const isAnother = stored !== render;
    return isFound === isAnother;
  };
  fc.assert(fc.property(markup, markup, isJudgedRightly), RUNS);
});

test.each([
  ['<p>Doors open 19:00, tickets $20</p>', '<p>Doors open 20:30, tickets $45</p>', 'wording'],
  ['<time title="44 minutes ago">x</time>', '<time title="an hour ago">x</time>', 'wording'],
  ['<link href="/a.css?v=1">', '<link href="/a.css?v=2">', 'wording'],
  ['<p>Paid</p><p>text</p>', '<p>Paid</p>', 'content'],
  ['<a href="/one/">Read</a>', '<a href="/two/">Read</a>', 'content'],
  [
    '<meta property="article:modified_time" content="1">',
    '<meta property="article:modified_time" content="2">',
    'content',
  ],
])('%s against %s differs in %s', (stored, render, kind) => {
  expect(kindsFound(stored, [render, render])).toEqual([kind]);
});

test('a random card is noise, author and all, but a change in the card beside it is found', () => {
  const renders = [card('new') + card('bee'), card('new') + card('cat')];
  expect(kindsFound(card('new') + card('ant', 'Bob'), renders)).toEqual([]);
  expect(kindsFound(card('new', 'Bob') + card('ant'), renders)).toEqual(['wording']);
});
