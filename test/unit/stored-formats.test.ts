// What a release stored must open in every later one. Add a fixture for each new format, and never edit one.
import { appendFileSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { Outbox } from '../../src/state/outbox';
import { UndoRecords } from '../../src/chores/posts/undo-record';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';

cleanUpAfterTests();

function stateDir() {
  const dir = tempDir();
  cpSync(join(ROOT, 'test/fixtures/state/format-1'), dir, { recursive: true });
  return dir;
}

test('a state database of format 1', async () => {
  const outbox = new Outbox(stateDir(), pino({ level: 'silent' }));
  expect(outbox.problems).toEqual([]);
  expect(outbox.jobs('purge ')).toMatchObject([
    { payload: { purge: expect.arrayContaining(['s:kept']), paths: expect.arrayContaining(['/kept/']) } },
  ]);
  expect(outbox.jobs('push ntfy')).toMatchObject([
    { payload: { postId: 'id-kept', message: { title: 'After' } } },
  ]);
  expect([outbox.jobs('undecided').length, outbox.fact('push ntfy id-kept')]).toEqual([1, true]);
  await outbox.close();
});

test('an undo record of format 1, also after a crash cut its last line short', () => {
  const dir = stateDir();
  const records = new UndoRecords(dir);
  const [name] = records.names();
  appendFileSync(join(dir, `undo/${name}.jsonl`), '\n{"id":"cut","tit');
  expect(records.read(name)).toMatchObject({
    undone: false,
    changes: [{ before: { visibility: 'tiers', tiers: ['t1'] }, after: { visibility: 'paid' } }],
  });
  records.append(name, [{ undoneAt: 'now' }]);
  expect(records.read(name).undone).toBe(true);
});

test('an undo record of a later format is refused by name', () => {
  const dir = stateDir();
  writeFileSync(join(dir, 'undo/later.jsonl'), '{"format":2}');
  expect(() => new UndoRecords(dir).read('later')).toThrow(/later release/);
});
