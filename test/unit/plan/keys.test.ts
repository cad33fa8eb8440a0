import * as keys from '../../../src/plan/keys';

test.each([
  ['in lower case', '/A.b_c-1/', '=/a.b_c-1/'],
  ['with an underscore for each odd character', '/a b~c/', '=/a_b_c/'],
  ['percent-encoded', '/é😀/', '=/%c3%a9%f0%9f%98%80/'],
  ['even with half a surrogate pair', '/\ud800/', '=/%ef%bf%bd/'],
])('a key spells a path as the VCL does: %s', (_, path, key) => expect(keys.pathKey(path)).toBe(key));

test('a key is cut to fit in a header', () => expect(keys.pathKey('x'.repeat(5000))).toHaveLength(601));

test.each([
  ['/a/b/', ['a', 'b']],
  ['/a/b.MD', ['a', 'b']],
  ['/a.b/c.html/', ['a.b', 'c']],
  ['/v1.2/', ['v1.2']],
  ['/', []],
])('the segments of %s are %j', (path, segments) => expect(keys.segmentsOf(path)).toEqual(segments));

test.each([
  ['http://www.blog.test:8080', 'https://blog.test', true],
  ['http://a.www.blog.test', 'http://a.blog.test', false],
  ['http://blog.test', 'http://other.test', false],
])('%s and %s share a scope: %s', (a, b, same) => expect(keys.sameHost(new URL(a), new URL(b))).toBe(same));

test('a slug that may be joined to other text is found as an ending and by its last word', () => {
  expect(keys.joinedSlugKeys('one-two_three')).toEqual(['t:one-two_three', 'w:three']);
});

test.each([
  ['/docs/v-2/:any/', 's:v-2'],
  ['/docs/any*/', 's:docs'],
  ['/:any/', 'site'],
  ['/a/(b/c/d)?/', 'site'],
  ['/a/b|c/', 'site'],
])('the route %s is reached by %s', (pattern, key) => expect(keys.patternKey(pattern)).toBe(key));

test('the keys that reach many pages also come with a tick, as in the VCL', () => {
  expect(keys.TICKED.map((key) => keys.tickKey(key, 17))).toEqual(['site:17', 'linked:17', 'unlinked:17']);
});
