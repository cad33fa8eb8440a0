import { z } from 'zod';
import { GhostError, isTransient } from '../../ghost/ghost-error.js';
import { applyInBulk, canBulk } from './apply-in-bulk.js';
import type { PostChange } from './edit.js';
import { fieldsFor } from './field.js';
import { TWO_SOURCES_REASON, fieldsToKeepBody, riskOf } from './keep-body.js';
import { IDS_AT_ONCE, findWholePost, type Body, type Post } from './post.js';
import { hasLanded, readPosts, resultOf, retract, whyNot, type Result, type Run } from './run.js';

/** A bulk edit purges the whole site, where single edits purge a few pages each. So a small run does without. */
const BULK_FROM = 50;
const ATTEMPTS = 4;

/** Makes the changes that were approved, each only if its post is still as it was shown. It yields one result for each. */
export async function* applyEdit(run: Run, planned: PostChange[]): AsyncGenerator<Result> {
  const left = new Set(planned);
  const unanswered = new Set<PostChange>();
  const bulk = planned.filter(canBulk);
  try {
    for (let at = 0; bulk.length >= BULK_FROM && at < bulk.length; at += IDS_AT_ONCE) {
      for (const [change, result] of await applyInBulk(run, bulk.slice(at, at + IDS_AT_ONCE), unanswered)) {
        left.delete(change);
        yield result;
      }
    }
    for (const change of left) {
      const result = await applyOne(run, change, unanswered);
      left.delete(change);
      yield result;
    }
  } catch (error) {
    // Ghost is down or refuses the key, which no further post would change.
    if (!(error instanceof GhostError)) throw error;
    for (const change of left)
      yield resultOf(change, unanswered.has(change) ? 'unconfirmed' : 'untried', error.message);
  }
}

/** A tag edit leaves `updated_at` alone and so causes no 409: each write follows closely on its own read. */
async function applyOne(run: Run, change: PostChange, unanswered: Set<PostChange>): Promise<Result> {
  let failure: GhostError | undefined;
  const leave = (outcome: Result['outcome'], reason: string): Result => {
    if (failure) retract(run, [change]);
    return resultOf(change, outcome, reason);
  };

  for (let attempt = 1; ; attempt++) {
    if (unanswered.has(change) && hasLanded(change, (await readPosts(run, [change], false)).get(change.id))) {
      unanswered.delete(change);
      return resultOf(change, 'changed');
    }
    unanswered.delete(change);
    const mayRetry =
      failure?.status === 409 ? attempt <= ATTEMPTS : !failure || (failure.transient && attempt === 2);
    if (failure && !mayRetry) return leave('failed', failure.message);

    const post = await findWholePost(run.admin, change.id, run.filter);
    const reason = whyNot(change, post);
    if (reason || !post) return leave('skipped', reason ?? '');
    if (riskOf(post) === 'two-sources') return leave('skipped', TWO_SOURCES_REASON);
    failure = await write(run, change, post);
    if (!failure) return resultOf(change, 'changed');
    // Even a 500 may come after the change was saved.
    if ((isTransient(failure) && failure.type !== 'ECONNREFUSED') || failure.status === 500)
      unanswered.add(change);
  }
}

async function write(run: Run, change: PostChange, post: Post & Body): Promise<GhostError | undefined> {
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
