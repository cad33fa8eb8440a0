import { Batch } from '../../../src/delivery/batch';
import { numbered, planOf, purgeOf } from './fakes';

const ONE_CHANGE = { changes: 1, lastJob: 1, since: 0 };

function batchOf(...plans) {
  const batch = new Batch();
  for (const plan of plans) batch.add(plan, ONE_CHANGE);
  return batch;
}

test('a batch names each key and address once, and does not expire what it purges', () => {
  const batch = batchOf(
    { purge: ['a'], expire: ['b', 'c'], paths: ['/a/'], lostSlugs: ['x'], refetch: ['/'] },
    { purge: ['a', 'b'], expire: ['c'], paths: ['/b/'], lostSlugs: ['x', 'y'], refetch: ['/'] },
  );
  expect(batch.toPlan()).toEqual({
    purge: ['a', 'b'],
    expire: ['c'],
    paths: ['/a/', '/b/'],
    lostSlugs: ['x', 'y'],
    refetch: ['/'],
  });
});

test('a purge of the site replaces the keys before and after it, but not the addresses', () => {
  const batch = batchOf(
    planOf({ purge: ['a'], expire: ['b'], paths: ['/a/'] }),
    purgeOf('site'),
    planOf({ purge: ['c'], expire: ['d'], paths: ['/c/'] }),
  );
  expect(batch.toPlan()).toEqual(planOf({ purge: ['site'], paths: ['/a/', '/c/'] }));
});

test('merged batches have the sum of their changes, the newest job and the oldest time', () => {
  const batch = new Batch();
  batch.add(purgeOf('a'), { changes: 2, lastJob: 9, since: 100 });
  const other = new Batch();
  other.add(purgeOf('b'), { changes: 3, lastJob: 4, since: 200 });
  batch.merge(other);
  batch.merge(new Batch());
  expect(batch).toMatchObject({ changes: 5, lastJob: 9, since: 100 });
  expect(batch.toPlan()).toEqual(purgeOf('a', 'b'));
});

test('a batch needs to collapse past 1000 changes, and only once', () => {
  const batch = new Batch();
  batch.add(purgeOf('a'), { ...ONE_CHANGE, changes: 1000 });
  expect(batch.needsCollapse).toBe(false);
  batch.add(purgeOf('b'), ONE_CHANGE);
  expect(batch.needsCollapse).toBe(true);
  batch.collapse();
  expect([batch.needsCollapse, batch.toPlan()]).toEqual([false, purgeOf('site')]);
});

test('a batch needs to collapse at 5000 paths, and keeps no more', () => {
  const batch = batchOf(planOf({ paths: numbered(4999, (n) => `/${n}/`) }));
  expect(batch.needsCollapse).toBe(false);
  batch.add(planOf({ paths: ['/last/', '/dropped/'] }), ONE_CHANGE);
  expect([batch.needsCollapse, batch.toPlan().paths.at(-1)]).toEqual([true, '/last/']);
});

test('a batch keeps the first ten paths to refetch', () => {
  const paths = numbered(11, (n) => `/${n}/`);
  expect(batchOf(planOf({ refetch: paths })).toPlan().refetch).toEqual(paths.slice(0, 10));
});
