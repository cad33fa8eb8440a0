// Reverts a recorded run.
import type { AdminClient } from '../../ghost/admin-client.js';
import { fold } from '../../ghost/match-term.js';
import type { Edit, PostChange } from './edit.js';
import { describeValue, isSameValue, valueOf, type FieldValue } from './field.js';
import { listTerms } from './find-term.js';
import { addPendingTag, createPendingTags } from './pending-tags.js';
import type { PostTag } from './post.js';
import type { RecordedRun, UndoRecords } from './undo-record.js';

/** The named run, or the last one on this site that is not yet undone. */
export function chooseRun(records: UndoRecords, site: string, name: string | undefined): RecordedRun {
  const names = records.names();
  if (name !== undefined) {
    const run = names.includes(name) ? records.read(name) : undefined;
    if (!run) throw new Error(`There is no run "${name}". "ghost-sidecar posts undo --list" shows them.`);
    if (run.site !== site) throw new Error(`That run was on ${run.site}. Set GHOST_URL to it.`);
    return run;
  }
  for (const each of names) {
    const run = records.read(each);
    if (run?.site === site && !run.undone && run.changes.length > 0) return run;
  }
  throw new Error('There is no run to undo. Check that STATE_DIR is the one that the run used.');
}

/** Puts back what the run found, on each post that is still as the run left it. */
export async function undoEdit(admin: AdminClient, run: RecordedRun): Promise<Edit> {
  const hasTagChanges = run.changes.some(({ before }) => before.field === 'tags');
  const knownTags = hasTagChanges ? await listTerms(admin, 'tags') : [];
  const changes = new Map(run.changes.map((change) => [change.id, change]));

  return {
    targetFor(post) {
      const change = changes.get(post.id);
      if (!change) return { kind: 'already-right' };
      const current = valueOf(post, change.before.field);
      const restored = valueToRestore(change, knownTags);
      if (isSameValue(current, restored)) return { kind: 'already-right' };
      if (isSameValue(current, withoutDeletedTags(change.after, knownTags))) {
        return { kind: 'set', value: restored };
      }
      return { kind: 'skip', reason: `someone has changed it since, to ${describeValue(current)}` };
    },
    prepare: (change) => createPendingTags(admin, change),
  };
}

/** Deleting a tag takes it off every post, which does not count as someone's edit of the post. */
function withoutDeletedTags(value: FieldValue, knownTags: PostTag[]): FieldValue {
  if (value.field === 'access') return value;
  return { ...value, tags: value.tags.filter((tag) => hasTag(knownTags, tag)) };
}

/**
 * The value before the run, with today's tags. Owners often delete a tag that a run has emptied, so
 * a deleted tag that the run removed is made again. Any other deleted tag stays deleted.
 */
function valueToRestore({ before, after }: PostChange, knownTags: PostTag[]): FieldValue {
  if (before.field === 'access' || after.field === 'access') return before;
  const tags: PostTag[] = [];
  for (const tag of before.tags) {
    const sameTag = knownTags.find(({ id }) => id === tag.id);
    const wasRemovedByRun = !hasTag(after.tags, tag);
    if (sameTag) tags.push(sameTag);
    else if (wasRemovedByRun) tags.push(replacementFor(tag, knownTags));
  }
  return { ...before, tags };
}

/** A tag that has taken a deleted tag's name, or else a pending one. */
function replacementFor({ name, slug }: PostTag, knownTags: PostTag[]): PostTag {
  const namesake = knownTags.find((tag) => fold(tag.name) === fold(name));
  return namesake ?? addPendingTag(knownTags, name, slug);
}

function hasTag(tags: PostTag[], tag: PostTag): boolean {
  return tags.some(({ id }) => id === tag.id);
}
