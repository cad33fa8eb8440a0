import type { AdminClient } from '../../ghost/admin-client.js';
import { fold } from '../../ghost/match-term.js';
import { ALREADY_RIGHT, createPending, pendingTag, type Edit, type PostChange } from './edit.js';
import { describeValue, isSame, valueOf, type Value } from './field.js';
import { listTerms } from './find-term.js';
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
  const terms = run.changes.some(({ before }) => before.field === 'tags')
    ? await listTerms(admin, 'tags')
    : [];
  const changes = new Map(run.changes.map((change) => [change.id, change]));
  const existing = (tag: PostTag): PostTag | undefined =>
    terms.find(({ id }) => id === tag.id) ?? terms.find(({ name }) => fold(name) === fold(tag.name));

  // Deleting a tag takes it off every post, which is nobody's edit of this one.
  const left = (value: Value): Value =>
    value.field === 'access'
      ? value
      : { ...value, tags: value.tags.filter((tag) => terms.some(({ id }) => id === tag.id)) };
  // Owners often delete a tag that a run has emptied; that one is made again.
  const restored = ({ before, after }: PostChange): Value => {
    if (before.field === 'access' || after.field === 'access') return before;
    const wasRemoved = (tag: PostTag): boolean => !after.tags.some(({ id }) => id === tag.id);
    const tags = before.tags.flatMap((tag) =>
      wasRemoved(tag)
        ? (existing(tag) ?? pendingTag(terms, tag.name, tag.slug))
        : terms.filter(({ id }) => id === tag.id),
    );
    return { ...before, tags };
  };

  return {
    want(post) {
      const change = changes.get(post.id);
      const now = change && valueOf(post, change.before.field);
      if (!now || isSame(now, restored(change))) return ALREADY_RIGHT;
      return isSame(now, left(change.after))
        ? restored(change)
        : `someone has changed it since, to ${describeValue(now)}`;
    },
    prepare: (change) => createPending(admin, change),
  };
}
