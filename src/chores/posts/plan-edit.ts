import { decide, ALREADY_RIGHT, type Edit, type PostChange } from './edit.js';
import type { Result } from './run.js';
import type { Post } from './post.js';

export interface Planned {
  changes: PostChange[];
  skipped: Result[];
  alreadyRight: number;
}

/** Collects every match before anything is written, since each edit shifts the pages of a filter. */
export async function planEdit(edit: Edit, posts: AsyncIterable<Post>): Promise<Planned> {
  const planned: Planned = { changes: [], skipped: [], alreadyRight: 0 };
  for await (const post of posts) {
    const change = decide(edit, post);
    if (change === ALREADY_RIGHT) planned.alreadyRight++;
    else if (typeof change === 'string')
      planned.skipped.push({ id: post.id, title: post.title, outcome: 'skipped', reason: change });
    else planned.changes.push(change);
  }
  return planned;
}
