import { loadConfig, type ConfigSource } from '../settings/config.js';
import { planEdit } from '../chores/posts/plan-edit.js';
import { findPostsById } from '../chores/posts/post.js';
import { UndoRecords } from '../chores/posts/undo-record.js';
import { chooseRun, undoEdit } from '../chores/posts/undo.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { messageWriter, type WriteFlags } from './confirm.js';
import { showAndApply } from './posts-run.js';
import { counted, print, printJson } from './terminal.js';

export type UndoFlags = WriteFlags & { list?: boolean };

/** `posts undo`: reverts the named run, or the last one. */
export async function undo(source: ConfigSource, name: string | undefined, flags: UndoFlags): Promise<void> {
  const config = loadConfig(ADMIN_SETTINGS, source);
  const records = new UndoRecords(config.STATE_DIR);
  if (flags.list) {
    listRuns(records, flags);
    return;
  }

  const say = messageWriter(flags);
  const admin = adminFor(config);
  const run = chooseRun(records, config.GHOST_URL.href, name);
  say(`Undoing ${run.name} (${run.command}):`);
  const edit = await undoEdit(admin, run);
  const ids = run.changes.map(({ id }) => id);
  const plan = await planEdit(admin, edit, findPostsById(admin, ids));
  const deleted = ids.length - plan.changes.length - plan.skipped.length - plan.alreadyRight;
  if (deleted > 0) say(`  ${counted(deleted, 'post')} deleted since.`);

  const { changed, skipped, unfinished } = await showAndApply(source, plan, flags, () => ({ admin, edit }));
  if (flags.dryRun || unfinished > 0) return;
  if (changed === 0 && skipped > 0) {
    throw new Error(
      'Nothing was undone, since each post was skipped. The run stays open; to undo an earlier one, name it ("posts undo --list").',
    );
  }
  records.markUndone(run.name);
}

function listRuns(records: UndoRecords, { json }: UndoFlags): void {
  const runs = records
    .names()
    .map((name) => records.read(name))
    .filter((run) => run !== undefined)
    .map(({ changes, ...run }) => ({ ...run, posts: changes.length }));
  if (json) {
    printJson(runs);
    return;
  }
  for (const { name, command, posts, undone } of runs) {
    print(`${name}  ${command}, ${counted(posts, 'post')}${undone ? ', undone' : ''}`);
  }
  if (runs.length === 0) print('No run is on record.');
}
