import type { AdminClient } from '../../ghost/admin-client.js';
import { createTag, findTerm, listTerms, requireTerm } from './find-term.js';
import { isSame, valueOf, type Value } from './field.js';
import type { Post, PostTag } from './post.js';

export interface PostChange {
  id: string;
  title: string;
  /** As the preview showed it. The undo record leaves it out. */
  status?: string;
  before: Value;
  after: Value;
}

export interface Edit {
  /** The value that the post should have, or the reason to leave it alone. */
  want(post: Post): Value | string;
  /** Called just before a change is written. */
  prepare?(change: PostChange): Promise<void>;
}

export const ALREADY_RIGHT = 'it is already right';

/** The change to make, or the reason to make none. */
export function decide(edit: Edit, post: Post): PostChange | string {
  const after = edit.want(post);
  if (typeof after === 'string') return after;
  const before = valueOf(post, after.field);
  return isSame(before, after)
    ? ALREADY_RIGHT
    : { id: post.id, title: post.title, status: post.status, before, after };
}

export function setVisibility(visibility: string): Edit {
  return { want: () => ({ field: 'access', visibility, tiers: [] }) };
}

export async function retag(admin: AdminClient, add: string[], remove: string[]): Promise<Edit> {
  if (add.length + remove.length === 0) throw new Error('Give --add, --remove or both.');
  if (add.some((name) => name.trim() === '')) throw new Error('--add needs the name of a tag.');
  const terms = await listTerms(admin, 'tags');
  const removed = new Set(remove.map((text) => requireTerm(terms, text, 'tag').id));
  const added = new Set(
    add.map((text) => findTerm(terms, text) ?? pendingTag(terms, text.trim().normalize('NFC'))),
  );
  const both = [...added].find(({ id }) => removed.has(id));
  if (both) throw new Error(`"${both.name}" is both added and removed. Name it once.`);

  return {
    want({ tags }) {
      const kept = tags.filter(({ id }) => !removed.has(id));
      const gained = [...added].filter((tag) => !tags.some(({ id }) => id === tag.id));
      // A new tag goes last, unless it replaces the primary tag. An internal tag in first place would leave none.
      const lostPrimary = tags[0] !== undefined && removed.has(tags[0].id);
      return {
        field: 'tags',
        tags: lostPrimary ? internalLast([...gained, ...kept]) : [...kept, ...internalLast(gained)],
      };
    },
    prepare: (change) => createPending(admin, change),
  };
}

function internalLast(tags: PostTag[]): PostTag[] {
  return tags.sort((a, b) => Number(a.name.startsWith('#')) - Number(b.name.startsWith('#')));
}

const PENDING = 'pending ';

/** Stands in for a tag that Ghost does not have, until `createPending` makes it. */
export function pendingTag(terms: PostTag[], name: string, slug = ''): PostTag {
  const tag = { id: PENDING + name, name, slug };
  terms.push(tag);
  return tag;
}

export async function createPending(admin: AdminClient, { after }: PostChange): Promise<void> {
  for (const tag of after.field === 'tags' ? after.tags : [])
    if (tag.id.startsWith(PENDING)) Object.assign(tag, await createTag(admin, tag));
}
