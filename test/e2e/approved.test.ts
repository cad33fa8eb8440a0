import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addMember } from '../../src';
import { run } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startGhost } from '../support/ghost';
import { startRelay } from '../support/net';
import { MAIN, cli, cliOnTerminal } from '../support/sidecar';

cleanUpAfterTests();

let ghost, relay, env;
const posts = (...args) => cli(['posts', ...args], env);
const only = (...numbers) => ['--filter', `slug:[${numbers.map((n) => `story-${n}`)}]`];
const find = (n) => ghost.find('posts', `story-${n}`);
const tagsOf = async (n) => (await find(n)).tags.map(({ name }) => name);
const writes = () => relay.seen.filter(({ method }) => method !== 'GET');
const shell = (script, more = {}) => {
  const bin = tempDir();
  writeFileSync(join(bin, 'ghost-sidecar'), `#!/bin/sh\nexec '${process.execPath}' '${MAIN}' "$@"`, {
    mode: 0o755,
  });
  return run('bash', ['-c', script], {
    cwd: tempDir(),
    env: { ...more, PATH: `${bin}:${process.env.PATH}` },
  });
};

beforeAll(async () => {
  ghost = await startGhost(6, { posts: 60 });
  relay = await startRelay(ghost.port);
});
beforeEach(() => {
  env = { ...ghost.env, GHOST_ADMIN_URL: relay.url, STATE_DIR: tempDir() };
  relay.seen.length = 0;
  relay.intercept = undefined;
});

test.each([
  ['posts retag --all --add --dry-run --yes'],
  ['posts set-visibility paid --tag -y --dry-run'],
  ['members add a@example.com --name --send-email'],
  ['--config --json posts undo'],
])('in "%s" no option takes a flag for its value', async (line) => {
  expect([await cli(line.split(' '), env), relay.seen]).toMatchObject([
    { code: 1, stderr: expect.stringMatching(/needs a value, but -/) },
    [],
  ]);
});

test.each([
  ['a few posts', only(1, 2, 3), 2],
  ['a bulk run', ['--all'], 59],
])(
  "in %s, a post that an editor changes at the prompt is skipped, and undo leaves the editor's paywall",
  async (_, selection, changed) => {
    const editThenAgree = () => ghost.edit('posts', 'story-2', { visibility: 'paid' }).then(() => 'y');
    const { output } = await cliOnTerminal(['posts', 'set-visibility', 'paid', ...selection], env, [
      ['[y/N]', editThenAgree],
    ]);
    expect(output).toMatch(
      new RegExp(`skipped: Story 2 .*since the preview, to paid[^]*${changed} changed, 1 skipped`),
    );
    await posts('undo', '--yes');
    expect([(await find(1)).visibility, (await find(2)).visibility]).toEqual(['public', 'paid']);
    await ghost.edit('posts', 'story-2', { visibility: 'public' });
  },
);

test('an undo that skips every post fails, and stays open', async () => {
  await posts('set-visibility', 'paid', ...only(4), '--yes');
  await ghost.edit('posts', 'story-4', { visibility: 'members' });
  expect(await posts('undo', '--yes')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('stays open'),
  });
  await ghost.edit('posts', 'story-4', { visibility: 'paid' });
  expect([(await posts('undo', '--yes')).code, (await find(4)).visibility]).toEqual([0, 'public']);
});

test('undo brings a tag back although the one that replaced it has been deleted', async () => {
  await posts('retag', ...only(5), '--remove', 'gamma', '--add', 'Archive', '--yes');
  await ghost.remove('tags', 'archive');
  expect([(await posts('undo', '--yes')).code, await tagsOf(5)]).toEqual([0, ['GAMMA']]);
});

test('internal tags go last', async () => {
  await ghost.edit('posts', 'story-6', { tags: [{ slug: 'alpha' }, { name: '#kept' }, { slug: 'beta' }] });
  await posts('retag', ...only(6), '--remove', 'alpha', '--add', '#archived', '--yes');
  expect(await tagsOf(6)).toEqual(['BETA', '#archived', '#kept']);
});

test('when Ghost dies the run stops, and the unanswered write may have changed', async () => {
  relay.intercept = ({ method }, response, forward) =>
    writes().length < 2
      ? forward()
      : method === 'PUT'
        ? forward(() => response.destroy())
        : response.destroy();
  const { code, stdout } = await posts('retag', ...only(10, 11, 12, 13, 14, 15), '--add', 'beta', '--yes');
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(
      /may have changed: Story 12[^]*1 changed, 0 skipped, 0 failed, 1 may have changed, 2 not tried/,
    ),
  ]);
  expect(relay.seen.length - relay.seen.indexOf(writes()[1])).toBeLessThanOrEqual(4);
  relay.intercept = undefined;
  expect((await posts('undo', '--yes')).stdout).toContain('2 changed');
});

test('a tag or label is found by name first, then by slug, in any Unicode form', async () => {
  for (const tag of [{ name: 'C++', slug: 'c' }, { name: 'C', slug: 'c-2' }, { name: 'Caf\u00e9' }])
    await ghost.add('tags', tag);
  await posts('retag', ...only(7), '--add', 'c', '--add', 'Cafe\u0301', '--yes');
  expect(await tagsOf(7)).toEqual(['BETA', 'C', 'Caf\u00e9']);

  for (const name of ['Product Manager', 'Caf\u00e9']) await ghost.add('labels', { name });
  await cli(['members', 'add', 'pm@example.com', '--label', 'product-manager', '--label', 'cafe\u0301'], env);
  const labels = [
    { name: 'Its old name', slug: 'product-manager' },
    { name: 'New', slug: 'new' },
  ];
  expect(
    await addMember({ url: ghost.site, key: ghost.adminKey }, { email: 'pm@example.com', labels }),
  ).toMatchObject({ labelsAdded: ['New'] });
  expect((await ghost.all('labels')).map(({ name }) => name)).toEqual([
    'Product Manager',
    'Caf\u00e9',
    'New',
  ]);
});

test('members add says what it ignored', async () => {
  await ghost.add('members', { email: 'known@example.com' });
  expect(
    (await cli(['members', 'add', 'known@example.com', '--name', 'K', '--send-email'], env)).stdout,
  ).toMatch(/Ignored.*--name, --send-email/);
});

test('search takes several words; a preview marks drafts and quotes a tag with a comma', async () => {
  await ghost.add('posts', { title: 'Hello world', slug: 'story-99', tags: [{ name: 'Salt, pepper' }] });
  expect((await posts('search', 'hello', 'world')).stdout).toContain('1 post found');
  expect((await posts('retag', ...only(99), '--add', 'beta', '--dry-run')).stdout).toContain(
    'Hello world (draft): ["Salt, pepper"] -> ["Salt, pepper", BETA]',
  );
});

test('a closed pipe changes no outcome, and the line to revert works when pasted', async () => {
  const file = join(tempDir(), "Bob's blog.env");
  writeFileSync(
    file,
    Object.entries(env)
      .map((pair) => pair.join('='))
      .join('\n'),
  );
  const edit = (n) =>
    `ghost-sidecar --config "$FILE" posts set-visibility paid --filter slug:story-${n} --yes`;
  expect((await shell(`set -o pipefail; ${edit(8)} --json 2>&1 | true`, { FILE: file })).code).toBe(0);
  const [, line] = /To revert: (.*)/.exec((await shell(edit(9), { FILE: file })).stdout);
  expect([
    (await shell(`${line} --yes`)).code,
    (await find(8)).visibility,
    (await find(9)).visibility,
  ]).toEqual([0, 'paid', 'public']);
});
