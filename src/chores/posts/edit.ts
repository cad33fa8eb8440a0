// An edit says what each selected post should become. `posts set-visibility`, `retag` and `undo` are one each.
import type { FieldValue } from './field.js';
import type { Post } from './post.js';

export interface PostChange {
  id: string;
  title: string;
  /** The post's status at the preview. The undo record leaves it out. */
  status?: string;
  before: FieldValue;
  after: FieldValue;
}

/** What an edit wants for one post. The post may already have the value that `set` gives. */
export type EditTarget =
  { kind: 'set'; value: FieldValue } | { kind: 'already-right' } | { kind: 'skip'; reason: string };

export interface Edit {
  targetFor(post: Post): EditTarget;
  /** Called just before a change is written. */
  prepare?(change: PostChange): Promise<void>;
}

export function visibilityEdit(visibility: string): Edit {
  return { targetFor: () => ({ kind: 'set', value: { field: 'access', visibility, tiers: [] } }) };
}
