// A run is one carrying out of an approved edit. This file has what its two ways of writing, post by
// post and in bulk, share.
import type { AdminClient } from '../../ghost/admin-client.js';
import type { Edit, PostChange } from './edit.js';
import { describeValue, isSameValue, valueOf } from './field.js';
import { findPostsById, type Post } from './post.js';

export interface EditRun {
  admin: AdminClient;
  edit: Edit;
  /** The selection, which a post must still match when it is written. */
  filter?: string;
  /** Writes to the undo record, before the changes are made. If it throws, the run stops. */
  record?(changes: PostChange[]): void;
}

/** `unconfirmed` is a write that Ghost never answered. `untried` is a post that was left when the run stopped. */
export type PostOutcome = 'changed' | 'skipped' | 'failed' | 'unconfirmed' | 'untried';

export interface PostResult {
  id: string;
  title: string;
  outcome: PostOutcome;
  reason?: string;
}

export const GONE_REASON = 'since the preview it was deleted, or has left the selection';

export function resultOf(
  { id, title }: Pick<Post, 'id' | 'title'>,
  outcome: PostOutcome,
  reason?: string,
): PostResult {
  return { id, title, outcome, reason };
}

/** The changes' posts as they are now, by id. A post that is deleted, or does not match the filter, is missing. */
export async function readPosts(
  admin: AdminClient,
  changes: PostChange[],
  filter?: string,
): Promise<Map<string, Post>> {
  const posts = new Map<string, Post>();
  const ids = changes.map(({ id }) => id);
  for await (const post of findPostsById(admin, ids, filter)) posts.set(post.id, post);
  return posts;
}

/** How the post differs from what the user approved, as a reason to skip it. Undefined if it does not. */
export function changedSincePreview({ before, status }: PostChange, post: Post): string | undefined {
  const current = valueOf(post, before.field);
  if (!isSameValue(current, before)) {
    return `someone has changed it since the preview, to ${describeValue(current)}`;
  }
  if (status && status !== post.status) return `someone has changed it since the preview, to ${post.status}`;
  return undefined;
}

/** Whether the post has the value that the change sets. */
export function isApplied({ after }: PostChange, post: Post | undefined): boolean {
  return post !== undefined && isSameValue(valueOf(post, after.field), after);
}

/**
 * Takes changes that were not made out of the undo record, so that no undo reverts someone else's
 * edit. The record only grows, so this adds for each post a change from its old value to the same.
 */
export function retract(run: EditRun, changes: PostChange[]): void {
  if (changes.length > 0) run.record?.(changes.map((change) => ({ ...change, after: change.before })));
}
