// What a release stored must open in every later one. Add a fixture for each new format, and never edit one.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { Outbox } from '../../src/state/outbox';
import { UndoRecords } from '../../src/chores/posts/undo-record';
import { createCore } from '../../src/server/core';
import { loadConfig } from '../../src/settings/config';
import { readLedger } from '../../src/setup/install/ledger';
import { hashOf } from '../../src/watch/read-site';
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

const RELEASE = join(ROOT, 'test/fixtures/releases/cd54c3f');

test("a state database of format 1 with the watch's facts", async () => {
  const dir = tempDir();
  cpSync(join(RELEASE, 'state'), dir, { recursive: true });
  writeFileSync(join(dir, 'env'), '');
  const env = {
    GHOST_URL: 'http://blog.test',
    GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb`,
    GHOST_ORIGIN_URL: 'http://127.0.0.1:9',
    STATE_DIR: dir,
  };
  const { runner, samples, outbox } = await createCore(
    loadConfig([], { file: join(dir, 'env'), env }),
    pino({ level: 'silent' }),
  );
  const { records, earlier } = runner.state;
  expect([...records.entries.values()].map(({ title }) => title)).toEqual([
    'Missed',
    'Heard',
    'While down',
    'Story 4',
    'Story 5',
    'About',
  ]);
  expect(records).toMatchObject({
    logReadThrough: '6b28d8cba9794d0020669c3e',
    lists: { post: { isComplete: true }, page: { isComplete: true } },
    hashes: { 'routes.yaml': hashOf(earlier.routes.yaml) },
  });
  expect([earlier.aliveAt, runner.problems]).toEqual([
    1797839090285,
    [expect.stringContaining('found 1 missed change')],
  ]);
  expect(runner.history.changes[0]).toMatchObject({ subject: 'The post “Missed”', source: 'watch' });
  expect(runner.auditRecord.status.lastRound).toMatchObject({ addresses: expect.any(Number) });
  expect(samples.of('like:post/tag/beta', Infinity).map(({ path }) => path)).toContain('/story-1/');
  runner.save();
  await outbox.close();
});

test('an installed.json of format 1', () => {
  const file = join(RELEASE, 'installed.json');
  expect(readLedger(file)).toEqual(JSON.parse(readFileSync(file, 'utf8')));
  expect(readLedger(file).sites['blog-test'].ports).toEqual({ varnish: 6081, sidecar: 3000, links: 3001 });
});
