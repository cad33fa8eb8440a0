import fc from 'fast-check';
import { differences } from '../../src/audit/differences';
import { piecesOf } from '../../src/audit/pieces';

const page = (data) => ({ status: 200, data });
const kinds = (stored, ...renders) =>
  differences(page(stored), renders.map(page)).found.map(({ kind }) => kind);
const card = (name, by = 'Ann') => `<a class="card" href="/${name}/"><h2>${name}</h2><p>${by}</p></a>`;

const markup = fc
  .array(
    fc.constantFrom(
      '<a href="/x">',
      '</a>',
      '<p>',
      '</p>',
      '<br/>',
      '<!--',
      '-->',
      '<script>',
      '<',
      '>',
      '"',
      ' ',
      '\n',
      'é',
      '1',
      '</',
    ),
  )
  .map((parts) => parts.join(''));

test('the pieces of any text make it up again', () =>
  fc.assert(
    fc.property(
      markup,
      (data) =>
        piecesOf(data)
          .map(({ text }) => text)
          .join('') === data,
    ),
    { seed: 1, numRuns: 2000 },
  ));

test('no page that differs from two equal renders is fresh', () =>
  fc.assert(
    fc.property(markup, markup, (stored, now) => kinds(stored, now, now).length > 0 === (stored !== now)),
    { seed: 1, numRuns: 2000 },
  ));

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
])('%s against %s differs in %s', (stored, now, kind) => expect(kinds(stored, now, now)).toEqual([kind]));

test('a random card hides itself, and not the card beside it', () => {
  const renders = [card('new') + card('bee'), card('new') + card('cat')];
  expect(kinds(card('new') + card('ant', 'Bob'), ...renders)).toEqual([]);
  expect(kinds(card('new', 'Bob') + card('ant'), ...renders)).toEqual(['wording']);
});
