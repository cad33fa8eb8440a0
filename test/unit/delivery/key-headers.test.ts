import { keyHeaders } from '../../../src/delivery/key-headers';
import { numbered } from './fakes';

const HOST = 'blog.test';
/** A key that fills a header by itself. */
const full = (letter) => letter.repeat(4000);

test('a small plan is one request', () => {
  expect(keyHeaders(['a', 'b'], ['c'], HOST)).toEqual([{ 'X-Purge-Keys': 'a b', 'X-Expire-Keys': 'c' }]);
});

test('a plan without keys is one request without headers', () => {
  expect(keyHeaders([], [], HOST)).toEqual([{}]);
});

test('no key to expire leaves before the last key to purge', () => {
  expect(keyHeaders(['a', 'b', 'c'].map(full), ['x', 'y'].map(full), HOST)).toEqual([
    { 'X-Purge-Keys': full('a') },
    { 'X-Purge-Keys': full('b') },
    { 'X-Purge-Keys': full('c'), 'X-Expire-Keys': full('x') },
    { 'X-Expire-Keys': full('y') },
  ]);
});

test('a header takes 4000 bytes of keys', () => {
  expect(keyHeaders(['a'.repeat(3999), 'b'], [], HOST)).toHaveLength(1);
  expect(keyHeaders(['a'.repeat(3999), 'bb'], [], HOST)).toHaveLength(2);
});

test("a header takes fewer keys where the site's name, which the VCL adds to each, is long", () => {
  const keys = numbered(150, () => 'k');
  const headers = keyHeaders(keys, [], 'h'.repeat(117));
  expect(headers.map((each) => each['X-Purge-Keys'].split(' ').length)).toEqual([101, 49]);
});
