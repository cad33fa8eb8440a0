import Database from 'libsql';
import { z } from 'zod';
import { AdminClient } from '../src/ghost/admin-client';
import { startGhost } from '../test/support/ghost';
import { seedSite } from '../test/support/sample-site';
import { table, timed, verify } from './figures';
import { runCommand } from './run-command';

const POSTS = 1000;

export async function posts() {
  const ghost = await startGhost(6);
  await seedSite(ghost, POSTS);
  const ids = (await ghost.all('posts', 'fields=id')).map(({ id }) => id);
  const expectAll = async (filter) =>
    verify(
      (await ghost.api('GET', `posts/?limit=1&filter=${filter}`)).meta.pagination.total === POSTS,
      `not every post has ${filter}`,
    );

  const admin = new AdminClient({ url: ghost.site, key: ghost.adminKey });
  /** The script that owners write: for each post, a GET and a PUT, with the same key as the command. */
  const loop = async (change) =>
    (await timed(async () => {
      for (const id of ids) {
        const [post] = (await admin.call('GET', `posts/${id}/`, z.any())).posts;
        const body = { posts: [{ updated_at: post.updated_at, ...change(post) }] };
        await admin.call('PUT', `posts/${id}/`, z.unknown(), { body });
      }
    })) / 1000;
  const command = async (filter, ...args) => {
    const result = await runCommand(['posts', ...args, '--all', '--yes'], ghost.env);
    await expectAll(filter);
    return result;
  };
  const row = (name, baseline, { seconds }) => [name, POSTS / baseline, POSTS / seconds, baseline / seconds];

  // A post's first edit also stores a revision, which would slow whoever went first.
  await loop(() => ({ featured: true }));
  const plain = await loop(() => ({ visibility: 'members' }));
  const small = await command('visibility:paid', 'set-visibility', 'paid');
  const plainTags = await loop(({ tags }) => ({ tags: [...tags, { name: 'one' }] }));
  await ghost.remove('tags', 'one');
  const retagged = await command('tag:two', 'retag', '--add', 'two');
  table(
    [`${POSTS} posts`, 'GET and PUT, posts a second', 'Command', 'Ratio'],
    [row('set-visibility', plain, small), row('retag', plainTags, retagged)],
  );

  const db = new Database(ghost.database);
  const bodyKb = () => db.prepare('SELECT avg(length(html)) / 1000.0 AS kb FROM posts').get().kb;
  const smallKb = bodyKb();
  db.exec(
    "PRAGMA busy_timeout = 5000; UPDATE posts SET html = replace(html, 'Plain words', hex(zeroblob(2000))), lexical = replace(lexical, 'Plain words', hex(zeroblob(2000)))",
  );
  const large = await command('visibility:public', 'set-visibility', 'public');
  table(
    ['Body, kB', 'Peak memory of set-visibility, MB', 'Ratio'],
    [
      [smallKb, small.mb, 1],
      [bodyKb(), large.mb, large.mb / small.mb],
    ],
  );
}
