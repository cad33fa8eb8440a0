import { z } from 'zod';
import { GhostError } from '../../ghost/ghost-error.js';
import { applyInBulk, canBulk } from './apply-in-bulk.js';
import type { PostChange } from './edit.js';
import { fieldsFor } from './field.js';
import { TWO_SOURCES_REASON, fieldsToKeepBody, riskOf } from './keep-body.js';
import { findWholePost, inBatches, type PostBody, type Post } from './post.js';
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

/** A bulk edit purges the whole site, where single edits purge a few pages each. So a small run does without. */
const MIN_BULK_POSTS = 50;
/** Ghost answers 409 if the post was saved between the read and the write. */
const MAX_ATTEMPTS_ON_CONFLICT = 4;

/** Makes the approved changes, each only if its post is still as the preview showed it. Yields one result for each. */
export async function* applyEdit(run: EditRun, planned: PostChange[]): AsyncGenerator<PostResult> {
  const remaining = new Set(planned);
  // The changes that were sent, and of which it is not known whether Ghost saved them.
  const unconfirmed = new Set<PostChange>();
  const bulkChanges = planned.filter(canBulk);
  const bulkBatches = bulkChanges.length >= MIN_BULK_POSTS ? inBatches(bulkChanges) : [];
  try {
    for (const batch of bulkBatches) {
      for (const [change, result] of await applyInBulk(run, batch, unconfirmed)) {
        remaining.delete(change);
        yield result;
      }
    }
    for (const change of remaining) {
      const result = await applyOne(run, change, unconfirmed);
      remaining.delete(change);
      yield result;
    }
  } catch (error) {
    // Ghost is down or refuses the key, so every further post would fail too.
    if (!(error instanceof GhostError)) throw error;
    for (const change of remaining) {
      yield resultOf(change, unconfirmed.has(change) ? 'unconfirmed' : 'untried', error.message);
    }
  }
}

/**
 * Reads the post anew just before each write. An edit of tags leaves `updated_at` alone, so Ghost's
 * own check for conflicts would not notice one.
 */
async function applyOne(run: EditRun, change: PostChange, unconfirmed: Set<PostChange>): Promise<PostResult> {
  let failure: GhostError | undefined;
  const giveUp = (outcome: 'skipped' | 'failed', reason: string): PostResult => {
    // A failed write has put the change in the undo record.
    if (failure) retract(run, [change]);
    return resultOf(change, outcome, reason);
  };

  for (let attempts = 1; ; attempts++) {
    const post = await findWholePost(run.admin, change.id, run.filter);
    if (!post) return giveUp('skipped', GONE_REASON);
    const difference = changedSincePreview(change, post);
    if (difference) return giveUp('skipped', difference);
    if (riskOf(post) === 'two-sources') return giveUp('skipped', TWO_SOURCES_REASON);

    failure = await write(run, change, post);
    if (!failure) return resultOf(change, 'changed');
    if (mayHaveBeenSaved(failure) && (await readBack(run, change, unconfirmed))) {
      return resultOf(change, 'changed');
    }
    if (!mayRetry(failure, attempts)) return giveUp('failed', failure.message);
  }
}

/** Even a 500 may come after the change was saved. */
function mayHaveBeenSaved({ transient, type, status }: GhostError): boolean {
  return (transient && type !== 'ECONNREFUSED') || status === 500;
}

function mayRetry({ status, transient }: GhostError, attempts: number): boolean {
  if (status === 409) return attempts < MAX_ATTEMPTS_ON_CONFLICT;
  return transient && attempts === 1;
}

/** Gives whether Ghost has saved the change. If the read throws, the change stays in `unconfirmed`. */
async function readBack(run: EditRun, change: PostChange, unconfirmed: Set<PostChange>): Promise<boolean> {
  unconfirmed.add(change);
  const posts = await readPosts(run.admin, [change]);
  unconfirmed.delete(change);
  return isApplied(change, posts.get(change.id));
}

/** Gives Ghost's error, if the write fails. */
async function write(
  run: EditRun,
  change: PostChange,
  post: Post & PostBody,
): Promise<GhostError | undefined> {
  await run.edit.prepare?.(change);
  run.record?.([change]);
  try {
    const body = {
      posts: [{ updated_at: post.updated_at, ...fieldsFor(change.after), ...fieldsToKeepBody(post) }],
    };
    await run.admin.call('PUT', `posts/${change.id}/`, z.unknown(), { body });
    return undefined;
  } catch (error) {
    if (error instanceof GhostError) return error;
    throw error;
  }
}
