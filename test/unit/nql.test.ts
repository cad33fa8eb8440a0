// Ghost ignores a condition in doubled brackets, so no filter that the sidecar writes may have them.
import { allOf, quote } from '../../src/ghost/nql';

test.each([
  [['a:1', undefined, 'b:[1,2]'], 'a:1+b:[1,2]'],
  [['a:1,b:2', 'c:3'], '(a:1,b:2)+c:3'],
  [['a:1,b:2'], 'a:1,b:2'],
  [[' (a:1) '], 'a:1'],
  [['(a:1,b:2)', 'c:3'], '(a:1,b:2)+c:3'],
  [['(a:1),(b:2)'], '(a:1),(b:2)'],
  [[`a:${quote("it's ((a,b))")}`], "a:'it\\'s ((a,b))'"],
])('%j are joined as %s, with brackets only where they are needed', (filters, joined) =>
  expect(allOf(...filters)).toBe(joined),
);

test.each(['((a:1))', 'b:1+( (a:1,c:(x)) )', 'a:1),(b:2', '(a:1', 'a:[1'])(
  'the brackets of %s are refused',
  (filter) => {
    expect(() => allOf(filter)).toThrow(/brackets/);
  },
);

test('empty brackets are refused', () => expect(() => allOf('( )')).toThrow(/empty/));

test('text that NQL cannot spell is refused', () => expect(() => quote('a\\')).toThrow(/backslash/));
