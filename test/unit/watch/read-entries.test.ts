// Which texts a poll asks Ghost for, and how many in one answer.
import { readLatest, readSlice } from '../../../src/watch/read-entries';

const DATE = '2020-01-01T00:00:00.000Z';
const IDS = Array.from({ length: 200 }, (_, index) => `p${100 + index}`);
const BEING_READ = { isComplete: false, isLarge: true };
const KNOWN = { kind: 'post', updatedAt: DATE, card: 'card', opening: 'abc' };

/** Reads from a site with these posts. Returns the entries, and the number of texts in each answer. */
async function read(reader, { list, known = undefined, ids = IDS, isAfterFailure = false }) {
  const texts = [];
  const admin = {
    async call(_method, _path, _shape, { query }) {
      const named = ids.filter((id) => query.filter.includes(id));
      const found = named.length > 0 ? named : ids;
      const posts = found.slice(0, query.limit).map((id) => ({ id, updated_at: DATE }));
      texts.push(query.formats ? posts.length : 0);
      return { posts, meta: { pagination: { total: found.length } } };
    },
  };
  const remembered = new Map(known ? ids.map((id) => [id, known]) : []);
  const { entries } = await reader(admin, { lists: { post: list }, known: remembered, isAfterFailure });
  return { entries, texts };
}
const slice = (admin, questions) => readSlice(admin, 'post', '', questions);
const latest = (admin, questions) => readLatest(admin, 'post', questions);

test('the first reading takes one request for a hundred posts, however many pages are known', async () => {
  expect((await read(slice, { list: BEING_READ })).texts).toEqual([100]);
  expect((await read(slice, { list: BEING_READ, known: { ...KNOWN, kind: 'page' } })).texts).toEqual([100]);
});

test.each(['abc', ''])('a list that is read anew brings no text whose opening is %j', async (opening) => {
  expect((await read(slice, { list: BEING_READ, known: { ...KNOWN, opening } })).texts).toEqual([0]);
});

test.each([
  ['has been edited since', { list: BEING_READ, known: { ...KNOWN, updatedAt: 'earlier' } }],
  ['an earlier release recorded', { list: { isComplete: true }, known: { ...KNOWN, opening: undefined } }],
  ['a failed poll has left unread', { list: BEING_READ, isAfterFailure: true }],
])('the texts of what %s come a few at a time', async (_, situation) => {
  const { entries, texts } = await read(slice, situation);
  expect(texts).toEqual([0, 25, 25, 25, 25]);
  expect(entries.map(({ opening }) => opening)).toEqual(Array(100).fill(''));
});

test('after a failure, the posts last edited have their texts read only if they are all that there are', async () => {
  const situation = { list: { isComplete: false, isLarge: false }, isAfterFailure: true };
  expect((await read(latest, situation)).texts).toEqual([0]);
  expect((await read(latest, { ...situation, ids: IDS.slice(0, 30) })).texts).toEqual([0, 25, 5]);
});
