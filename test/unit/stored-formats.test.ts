// What a release stored must open in every later one. Add a fixture for each new format, and never edit one.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { Outbox } from '../../src/state/outbox';
import { Facts } from '../../src/state/facts';
import { MailLedger } from '../../src/chores/airtable/mail-ledger';
import { UndoRecords } from '../../src/chores/posts/undo-record';
import { createCore } from '../../src/server/core';
import { LAST_DELIVERY, SHUT_AT } from '../../src/server/health';
import { loadConfig } from '../../src/settings/config';
import { readLedger } from '../../src/setup/install/ledger';
import { registeredWebhooks } from '../../src/setup/webhooks';
import { hashOf } from '../../src/watch/read-site';
import { ROOT, cleanUpAfterTests, onCleanup, tempDir } from '../support/cleanup';
import { startNtfy } from '../support/fake-push';
import { serve, until } from '../support/net';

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
  expect([earlier.aliveAt, runner.problems.map(({ message }) => message)]).toEqual([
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

describe('what c7eca2a stored', () => {
  // Its server was killed in the middle of a change, while Varnish and both push back ends were down.
  const FOLDER = join(ROOT, 'test/fixtures/releases/c7eca2a');
  const SITE = 'http://127.0.0.1:10514';
  const KILLED_AT = Date.parse('2026-12-24T16:03:07Z');

  function copyOfState() {
    const dir = tempDir();
    cpSync(join(FOLDER, 'state'), dir, { recursive: true });
    return dir;
  }

  /** Today's server on that state a minute later, while Ghost and Varnish refuse every request. */
  async function resume(settings = {}) {
    const realNow = Date.now;
    const shift = KILLED_AT + 60_000 - realNow();
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => realNow() + shift);
    onCleanup(() => clock.mockRestore());
    const { url } = await serve((_, response) => response.writeHead(403).end());
    const dir = copyOfState();
    writeFileSync(join(dir, 'env'), '');
    const env = {
      GHOST_URL: SITE,
      GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb`,
      GHOST_ADMIN_URL: url,
      GHOST_ORIGIN_URL: url,
      VARNISH_URLS: url,
      STATE_DIR: dir,
      ...settings,
    };
    const core = await createCore(loadConfig([], { file: join(dir, 'env'), env }), pino({ level: 'silent' }));
    onCleanup(() => core.stop());
    return core;
  }

  test("the watch's records, the history, the audit, the samples and the unfinished work", async () => {
    const { runner, samples, outbox, fleet } = await resume();
    const { records, earlier } = runner.state;
    expect(outbox.problems).toEqual([]);
    expect([...records.entries.values()].map(({ title }) => title)).toEqual([
      'Heard',
      'Retagged',
      'Story 3',
      'Story 4',
      'Story 5',
      'About',
      'Announced',
      'Waiting',
    ]);
    expect(records.entries.get('6b2d40b1324e09291d804ec9')).toEqual({
      kind: 'post',
      slug: 'story-1',
      url: `${SITE}/story-1/`,
      uuid: 'f85398a0-9f7d-4c3a-8d4f-6b5420c5528e',
      title: 'Heard',
      visibility: 'public',
      featured: false,
      publishedAt: '2024-01-01T12:00:00.000Z',
      updatedAt: '2026-12-24T16:01:51.000Z',
      archives: [
        { route: 'tag', slug: 'beta' },
        { route: 'author', slug: 'owner' },
      ],
      card: 'XI0VYiE7YjXF',
      heard: [1798128111447],
    });
    expect(records).toMatchObject({
      logReadThrough: '6b2d4237488db237dbf4496a',
      lists: { post: { isComplete: true }, page: { isComplete: true } },
      hashes: { 'routes.yaml': hashOf(earlier.routes.yaml) },
    });
    expect(earlier).toMatchObject({ aliveAt: 1798128183418, undecided: true, spotCheckPending: true });
    expect(runner.history.changes[1]).toMatchObject({
      subject: 'The post “Announced”',
      why: 'published',
      source: 'webhook',
      ms: 3,
    });
    expect(runner.auditRecord.status.hours.at(-1)).toEqual({ at: 1798128000000, audited: 53, stale: 0 });
    expect(samples.of('like:post/tag/beta', Infinity).map(({ path }) => path)).toEqual([
      '/story-1/',
      '/story-4/',
    ]);
    // The node that has taken the old one's place is owed its purges.
    expect(fleet.status[0].backlog).toBeGreaterThan(0);
  });

  test('a waiting notification is sent', async () => {
    const { env, sent } = await startNtfy();
    await resume(env);
    await until(() => sent.length > 0, 'the notification');
    expect(sent).toMatchObject([{ title: 'Waiting', text: 'The text of waiting.', url: `${SITE}/waiting/` }]);
  });

  test('the stand-ins, the waiting jobs and the small facts', async () => {
    const outbox = new Outbox(copyOfState(), pino({ level: 'silent' }));
    onCleanup(() => outbox.close());
    const standIn = {
      id: expect.stringMatching(/^[\da-f]{24}$/),
      uuid: expect.stringMatching(/^[\da-f-]{36}$/),
      word: expect.stringMatching(/^z[\da-f]{20}$/),
      session: expect.stringMatching(/^ghost-members-ssr=.+; ghost-members-ssr\.sig=/),
      secret: expect.stringMatching(/^[\da-f]{32}$/),
    };
    expect(outbox.fact('stand-ins')).toEqual([
      { ...standIn, tiers: [], likenesses: ['b9e1bec4cff3'] },
      { ...standIn, tiers: ['6b2d41d5488db237dbf4491d'], likenesses: ['4b51e0c6ee80'] },
    ]);
    expect(outbox.jobs(`purge ${SITE}`).map(({ payload }) => payload)).toEqual(
      ['waiting', 'story-2'].map((slug) => ({
        purge: expect.arrayContaining([`s:${slug}`]),
        expire: expect.arrayContaining([`card:${slug}`]),
        paths: expect.arrayContaining([`/${slug}/`]),
        refetch: expect.arrayContaining([`/${slug}/`]),
        lostSlugs: [],
        since: expect.any(Number),
      })),
    );
    expect(outbox.jobs('push fcm')).toMatchObject([
      { payload: { message: { title: 'Waiting' }, failures: 1 } },
    ]);
    expect(outbox.fact(LAST_DELIVERY)).toBe('2026-12-24T16:03:06.104Z');
    expect(outbox.fact(SHUT_AT)).toBe(1798128182837);
    expect(outbox.fact('front door seen')).toBe(true);
    expect(outbox.fact('nodes dns+http://varnish.test:10514')).toEqual([SITE]);
    expect(outbox.fact('push ntfy 6b2d41f3488db237dbf44961')).toBe(true);
  });

  test("the commands' records of webhooks and of invitations", () => {
    const facts = Facts.open(copyOfState());
    expect(registeredWebhooks(facts)).toHaveLength(7);
    expect(registeredWebhooks(facts)[0]).toEqual({
      id: '6b2d41e0488db237dbf44920',
      event: 'site.changed',
      target: `${SITE}/webhook`,
      site: `${SITE}/`,
      setAt: 1798128096332,
    });
    expect(new MailLedger(facts).get('refused@example.com')).toBe('failed');
  });

  test('installed.json', () => {
    const file = join(FOLDER, 'installed.json');
    expect(readLedger(file)).toEqual(JSON.parse(readFileSync(file, 'utf8')));
    expect(readLedger(file)).toMatchObject({
      sites: { 'blog-test': { ports: { varnish: 6181, sidecar: 3000, links: 3001 } } },
      masked: expect.arrayContaining(['varnish']),
    });
  });
});
