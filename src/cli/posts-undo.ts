import { loadConfig, type ConfigSource } from '../settings/config.js';
import { planEdit } from '../chores/posts/plan-edit.js';
import { findPostsById } from '../chores/posts/post.js';
import { UndoRecords } from '../chores/posts/undo-record.js';
import { chooseRun, undoEdit } from '../chores/posts/undo.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { voice, type WriteFlags } from './confirm.js';
import { showAndApply } from './posts-run.js';
import { counted, print, printJson } from './terminal.js';

export type UndoFlags = WriteFlags & { list?: boolean };

export async function undo(source: ConfigSource, name: string | undefined, flags: UndoFlags): Promise<void> {
  const config = loadConfig(ADMIN_SETTINGS, source);
  const records = new UndoRecords(config.STATE_DIR);
  if (flags.list) return list(records, flags);

  const admin = adminFor(config);
  const run = chooseRun(records, config.GHOST_URL.href, name);
  voice(flags)(`Undoing ${run.name} (${run.command}):`);
  const edit = await undoEdit(admin, run);
  const planned = await planEdit(
    admin,
    edit,
    findPostsById(
      admin,
      run.changes.map(({ id }) => id),
    ),
  );
  const gone = run.changes.length - planned.changes.length - planned.skipped.length - planned.alreadyRight;
  if (gone > 0) voice(flags)(`  ${counted(gone, 'post')} deleted since.`);

  const { changed, skipped, unfinished } = await showAndApply(source, planned, flags, () => ({
    admin,
    edit,
  }));
  if (flags.dryRun || unfinished > 0) return;
  if (changed === 0 && skipped > 0) {
    throw new Error(
      'Nothing was undone, since each post was skipped. The run stays open; to undo an earlier one, name it ("posts undo --list").',
    );
  }
  records.append(run.name, [{ undoneAt: new Date().toISOString() }]);
}

function list(records: UndoRecords, { json }: UndoFlags): void {
  const runs = records
    .names()
    .flatMap((name) => records.read(name) ?? [])
    .map(({ changes, ...run }) => ({ ...run, posts: changes.length }));
  if (json) return printJson(runs);
  for (const { name, command, posts, undone } of runs)
    print(`${name}  ${command}, ${counted(posts, 'post')}${undone ? ', undone' : ''}`);
  if (runs.length === 0) print('No run is on record.');
}
