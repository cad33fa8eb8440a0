// A pending tag is one that a preview shows and Ghost does not have yet. It is created only when the
// first post that needs it is written, so that a dry run leaves nothing behind.
import type { AdminClient } from '../../ghost/admin-client.js';
import type { PostChange } from './edit.js';
import { createTag } from './find-term.js';
import type { PostTag } from './post.js';

/** No id of Ghost's begins like this. */
const PENDING_ID = 'pending ';

/** Adds a pending tag to the known tags, so that a later look-up of its name finds the same object. */
export function addPendingTag(knownTags: PostTag[], name: string, slug = ''): PostTag {
  const tag = { id: PENDING_ID + name, name, slug };
  knownTags.push(tag);
  return tag;
}

export async function createPendingTags(admin: AdminClient, { after }: PostChange): Promise<void> {
  if (after.field !== 'tags') return;
  for (const tag of after.tags) {
    // Changed in place, since the run's other changes share the object and must get the real id too.
    if (tag.id.startsWith(PENDING_ID)) Object.assign(tag, await createTag(admin, tag));
  }
}
