import type { AdminClient } from '../../ghost/admin-client.js';
import { ALREADY_RIGHT, createPending, pendingTag, type Edit } from './edit.js';
import { describeValue, isSame, valueOf, type Value } from './field.js';
import { findTerm, listTerms } from './find-term.js';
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
  // Owners often delete a tag once it is empty; it is made again.
  const revive = (value: Value): Value =>
    value.field === 'access'
      ? value
      : {
          ...value,
          tags: value.tags.map(
            (tag) =>
              terms.find(({ id }) => id === tag.id) ??
              findTerm(terms, tag.name) ??
              pendingTag(terms, tag.name, tag.slug),
          ),
        };
  const changes = new Map(run.changes.map((change) => [change.id, change]));

  return {
    want(post) {
      const change = changes.get(post.id);
      const now = change && valueOf(post, change.before.field);
      if (!now || isSame(now, change.before)) return ALREADY_RIGHT;
      return isSame(now, change.after)
        ? revive(change.before)
        : `someone has changed it since, to ${describeValue(now)}`;
    },
    prepare: () => createPending(admin, terms),
  };
}
