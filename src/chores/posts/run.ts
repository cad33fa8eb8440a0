import type { AdminClient } from '../../ghost/admin-client.js';
import type { Edit, PostChange } from './edit.js';
import { describeValue, isSame, valueOf } from './field.js';
import { findPostsById, type Post } from './post.js';

export interface Run {
  admin: AdminClient;
  edit: Edit;
  /** The selection, which a post must still match when its turn comes. */
  filter?: string;
  /** Called before the changes are made. If it throws, the run stops. */
  record?(changes: PostChange[]): void;
}

export interface Result {
  id: string;
  title: string;
  /** `unconfirmed` is a write that Ghost never answered; `untried` comes after the run has stopped. */
  outcome: 'changed' | 'skipped' | 'failed' | 'unconfirmed' | 'untried';
  reason?: string;
}

export function resultOf({ id, title }: PostChange, outcome: Result['outcome'], reason?: string): Result {
  return { id, title, outcome, reason };
}

export async function readPosts(
  run: Run,
  changes: PostChange[],
  selected: boolean,
): Promise<Map<string, Post>> {
  const posts = new Map<string, Post>();
  const ids = changes.map(({ id }) => id);
  for await (const post of findPostsById(run.admin, ids, selected ? run.filter : undefined))
    posts.set(post.id, post);
  return posts;
}

/** Why the change is no longer the one that was approved, if it is not. */
export function whyNot({ before, status }: PostChange, post: Post | undefined): string | undefined {
  if (!post) return 'since the preview it was deleted, or has left the selection';
  const now = valueOf(post, before.field);
  if (!isSame(now, before)) return `someone has changed it since the preview, to ${describeValue(now)}`;
  return status && status !== post.status
    ? `someone has changed it since the preview, to ${post.status}`
    : undefined;
}

export function hasLanded({ after }: PostChange, post: Post | undefined): boolean {
  return post !== undefined && isSame(valueOf(post, after.field), after);
}

/** Takes back from the undo record what was not made, so that no undo reverts another's edit. */
export function retract(run: Run, changes: PostChange[]): void {
  if (changes.length > 0) run.record?.(changes.map((change) => ({ ...change, after: change.before })));
}
