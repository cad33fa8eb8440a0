import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError, hasStatus } from '../../ghost/ghost-error.js';
import { allOf, oneOf, quote } from '../../ghost/nql.js';
import { decide, type Edit, type PostChange } from './edit.js';
import { fieldsFor, isSame, valueOf } from './field.js';
import { IDS_AT_ONCE, findPostsById, type Post } from './post.js';

/** A bulk edit purges the whole site, where single edits purge a few pages each. So a small run does without. */
const BULK_FROM = 50;
/** A tag edit leaves `updated_at` alone and so causes no 409: single edits follow closely on their read. */
const SINGLE_CHUNK = 10;
const ATTEMPTS = 4;

export interface Result {
  id: string;
  title: string;
  outcome: 'changed' | 'skipped' | 'failed';
  reason?: string;
}

export interface Run {
  admin: AdminClient;
  edit: Edit;
  /** The selection, which a post must still match when its turn comes. */
  filter?: string;
  /** Called before the changes are made. If it throws, the run stops. */
  record?(changes: PostChange[]): void;
}

/** Reads each post again just before writing it, and yields one result for each. */
export async function* applyEdit(run: Run, planned: PostChange[]): AsyncGenerator<Result> {
  await run.edit.prepare?.();
  const useBulk = planned.filter(bulkFilter).length >= BULK_FROM;
  const size = useBulk ? IDS_AT_ONCE : SINGLE_CHUNK;

  for (let at = 0; at < planned.length; at += size) {
    let left = planned.slice(at, at + size);
    if (useBulk) {
      const done = await applyInBulk(run, left.filter(bulkFilter));
      yield* left
        .filter(({ id }) => done.has(id))
        .map(({ id, title }): Result => ({ id, title, outcome: 'changed' }));
      left = left.filter(({ id }) => !done.has(id));
    }
    // If this read fails, each post's own read says why.
    const posts = await read(run, left).catch(() => undefined);
    for (const target of left) yield await applyOne(run, target, posts);
  }
}

async function read(
  { admin, filter }: Pick<Run, 'admin' | 'filter'>,
  targets: PostChange[],
): Promise<Map<string, Post>> {
  const posts = new Map<string, Post>();
  for await (const post of findPostsById(
    admin,
    targets.map(({ id }) => id),
    filter,
  ))
    posts.set(post.id, post);
  return posts;
}

async function applyOne(run: Run, target: PostChange, known: Map<string, Post> | undefined): Promise<Result> {
  const { id, title } = target;
  let unanswered: PostChange | undefined;
  for (let attempt = 1; ; attempt++) {
    try {
      if (unanswered && (await landed(run, [unanswered])).has(id)) return { id, title, outcome: 'changed' };
      const post = ((attempt === 1 && known) || (await read(run, [target]))).get(id);
      if (!post) return { id, title, outcome: 'skipped', reason: 'it is gone, or has left the selection' };
      const change = decide(run.edit, post);
      if (typeof change === 'string') return { id, title, outcome: 'skipped', reason: change };

      run.record?.([change]);
      unanswered = change;
      const body = { posts: [{ updated_at: post.updated_at, ...fieldsFor(change.after) }] };
      await run.admin.call('PUT', `posts/${id}/`, z.unknown(), { body });
      return { id, title, outcome: 'changed' };
    } catch (error) {
      if (!(error instanceof GhostError)) throw error;
      if (error.status === 409) unanswered = undefined;
      const again = error.status === 409 || (error.passing && attempt === 1);
      if (!again || attempt === ATTEMPTS) return { id, title, outcome: 'failed', reason: error.message };
    }
  }
}

/** For a change that Ghost's bulk edit can make, the condition under which it may. Its tags would lose their order. */
function bulkFilter({ before, after }: PostChange): string | undefined {
  const possible =
    before.field === 'access' &&
    after.field === 'access' &&
    before.visibility !== 'tiers' &&
    after.visibility !== 'tiers';
  return possible ? `visibility:${quote(before.visibility)}` : undefined;
}

/** Gives the ids that it changed. The endpoint is undocumented, so only reading back counts, and the rest go one by one. */
async function applyInBulk(run: Run, changes: PostChange[]): Promise<Set<string>> {
  run.record?.(changes);
  const groups = new Map<string, PostChange[]>();
  for (const change of changes) {
    const key = JSON.stringify([change.before, change.after]);
    groups.set(key, [...(groups.get(key) ?? []), change]);
  }
  try {
    for (const group of groups.values()) {
      const [first] = group;
      if (!first) continue;
      const filter = allOf(
        oneOf(
          'id',
          group.map(({ id }) => id),
        ),
        bulkFilter(first),
        run.filter,
      );
      const body = { bulk: { action: 'access', meta: fieldsFor(first.after) } };
      await run.admin
        .call('PUT', 'posts/bulk/', z.unknown(), { query: { filter }, body })
        .catch((error: unknown) => {
          if (!hasStatus(error, 400, 403, 404, 422, 500)) throw error;
        });
    }
    return await landed(run, changes);
  } catch (error) {
    if (error instanceof GhostError) return new Set();
    throw error;
  }
}

async function landed({ admin }: Run, changes: PostChange[]): Promise<Set<string>> {
  const posts = await read({ admin }, changes);
  const isDone = ({ id, after }: PostChange): boolean => {
    const post = posts.get(id);
    return post !== undefined && isSame(valueOf(post, after.field), after);
  };
  return new Set(changes.filter(isDone).map(({ id }) => id));
}
