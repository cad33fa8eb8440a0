import { repeatOf } from '../../../src/delivery/repeat';
import { numbered, planOf, purgeOf } from './fakes';

/** The key with each tick from 1000 back to `firstTick`. */
const ticked = (key, firstTick = 940) => numbered(1001 - firstTick, (n) => `${key}:${1000 - n}`);

test('for a VCL without ticks the repeat is the purge itself', () => {
  expect(repeatOf(purgeOf('linked', 'card:a'), undefined, 0)).toEqual(purgeOf('linked', 'card:a'));
});

test('narrow keys and addresses are repeated as they are', () => {
  const plan = planOf({ purge: ['s:a'], expire: ['card:a'], paths: ['/a/'], refetch: ['/'] });
  expect(repeatOf(plan, 1000, 0)).toEqual(plan);
});

test('a wide key is repeated only for the renders begun in the 6 s before the purge', () => {
  expect(repeatOf(planOf({ purge: ['unlinked', 's:a'], expire: ['site'] }), 1000, 0)).toEqual(
    planOf({ purge: [...ticked('unlinked'), 's:a'], expire: ticked('site') }),
  );
});

test('the repeat of a slow purge reaches further back, by as long as the purge took', () => {
  expect(repeatOf(purgeOf('site'), 1000, 250).purge).toEqual(ticked('site', 937));
});

test("beside every linked page, the site's ticks stand for the keys of cards", () => {
  expect(repeatOf(planOf({ expire: ['card:a', 'linked', 'in:a'] }), 1000, 0).expire).toEqual([
    ...ticked('site'),
    ...ticked('linked'),
    'in:a',
  ]);
});
