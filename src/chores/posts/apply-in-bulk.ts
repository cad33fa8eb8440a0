import { z } from 'zod';
import { GhostError } from '../../ghost/ghost-error.js';
import { allOf, oneOf, quote } from '../../ghost/nql.js';
import type { PostChange } from './edit.js';
import { describeValue, fieldsFor } from './field.js';
import type { Post } from './post.js';
import {
  GONE_REASON,
  changedSincePreview,
  isApplied,
  readPosts,
  resultOf,
  retract,
  type PostResult,
  type EditRun,
} from './run.js';

/** Ghost's bulk edit can set a plain visibility. Tags would lose their order. */
export function canBulk({ before, after }: PostChange): boolean {
  return [before, after].every((value) => value.field === 'access' && value.visibility !== 'tiers');
}

/**
 * Tries the changes through Ghost's bulk edit, and gives the results of those that it has settled.
 * The caller makes the rest one by one. The endpoint is undocumented, so its answer is ignored and
 * the posts are read back. Until that read has succeeded, the changes sent are in `unconfirmed`.
 */
export async function applyInBulk(
  run: EditRun,
  changes: PostChange[],
  unconfirmed: Set<PostChange>,
): Promise<Map<PostChange, PostResult>> {
  const settled = new Map<PostChange, PostResult>();
  const postsBefore = await readPosts(run.admin, changes, run.filter);
  for (const change of changes) {
    const post = postsBefore.get(change.id);
    const reason = post ? changedSincePreview(change, post) : GONE_REASON;
    if (reason) settled.set(change, resultOf(change, 'skipped', reason));
  }

  const groups = groupByValues(changes.filter((change) => !settled.has(change)));
  const sent = groups.flat();
  if (sent.length === 0) return settled;
  run.record?.(sent);
  for (const change of sent) unconfirmed.add(change);
  for (const group of groups) await sendBulkEdit(run, group);

  const postsAfter = await readPosts(run.admin, sent);
  for (const change of sent) {
    unconfirmed.delete(change);
    const wasMade = wasMadeInBulk(change, postsBefore.get(change.id), postsAfter.get(change.id));
    if (wasMade) settled.set(change, resultOf(change, 'changed'));
  }
  const notMade = sent.filter((change) => !settled.has(change));
  retract(run, notMade);
  return settled;
}

/** A bulk edit leaves `updated_at` alone, so a post whose date has moved was changed by an editor. */
function wasMadeInBulk(change: PostChange, before: Post | undefined, after: Post | undefined): boolean {
  return isApplied(change, after) && after?.updated_at === before?.updated_at;
}

/** The changes of a group have the same old value and the same new one, so one request can make them all. */
function groupByValues(changes: PostChange[]): PostChange[][] {
  const groups = new Map<string, PostChange[]>();
  for (const change of changes) {
    const key = JSON.stringify([change.before, change.after]);
    const group = groups.get(key) ?? [];
    group.push(change);
    groups.set(key, group);
  }
  return [...groups.values()];
}

async function sendBulkEdit(run: EditRun, group: PostChange[]): Promise<void> {
  const [first] = group;
  if (!first) return;
  const ids = group.map(({ id }) => id);
  // With the old visibility in the filter, Ghost itself spares a post that an editor has just changed.
  const filter = allOf(oneOf('id', ids), `visibility:${quote(describeValue(first.before))}`, run.filter);
  const body = { bulk: { action: 'access', meta: fieldsFor(first.after) } };
  try {
    await run.admin.call('PUT', 'posts/bulk/', z.unknown(), { query: { filter }, body });
  } catch (error) {
    // Whatever Ghost answers, reading the posts back shows what it has done.
    if (!(error instanceof GhostError)) throw error;
  }
}
