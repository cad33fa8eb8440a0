import type { AdminClient } from '../../ghost/admin-client.js';
import type { Edit } from './edit.js';
import { findTerm, listTerms, requireTerm } from './find-term.js';
import { addPendingTag, createPendingTags } from './pending-tags.js';
import type { PostTag } from './post.js';

/** The edit that adds and removes tags, each given by its name or slug. */
export async function retagEdit(admin: AdminClient, add: string[], remove: string[]): Promise<Edit> {
  if (add.length + remove.length === 0) throw new Error('Give --add, --remove or both.');
  if (add.some((name) => name.trim() === '')) throw new Error('--add needs the name of a tag.');
  const knownTags = await listTerms(admin, 'tags');
  const removedIds = new Set(remove.map((text) => requireTerm(knownTags, text, 'tag').id));
  const tagToAdd = (text: string): PostTag =>
    findTerm(knownTags, text) ?? addPendingTag(knownTags, text.trim().normalize('NFC'));
  const added = [...new Set(add.map(tagToAdd))];
  const both = added.find(({ id }) => removedIds.has(id));
  if (both) throw new Error(`"${both.name}" is both added and removed. Name it once.`);

  return {
    targetFor: (post) => ({
      kind: 'set',
      value: { field: 'tags', tags: retagged(post.tags, added, removedIds) },
    }),
    prepare: (change) => createPendingTags(admin, change),
  };
}

/** A new tag goes last, unless it replaces the primary tag, which is the first. */
function retagged(tags: PostTag[], added: PostTag[], removedIds: Set<string>): PostTag[] {
  const kept = tags.filter(({ id }) => !removedIds.has(id));
  const gained = added.filter((tag) => !tags.some(({ id }) => id === tag.id));
  const [primary] = tags;
  const losesPrimary = primary !== undefined && removedIds.has(primary.id);
  return losesPrimary ? internalLast([...gained, ...kept]) : [...kept, ...internalLast(gained)];
}

/** A post whose first tag is internal has no primary tag. */
function internalLast(tags: PostTag[]): PostTag[] {
  const isInternal = ({ name }: PostTag): boolean => name.startsWith('#');
  return [...tags.filter((tag) => !isInternal(tag)), ...tags.filter(isInternal)];
}
