// `posts set-visibility` and `posts retag`.
import { loadConfig, type ConfigSource } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { visibilityEdit, type Edit } from '../chores/posts/edit.js';
import { planEdit } from '../chores/posts/plan-edit.js';
import { findPosts } from '../chores/posts/post.js';
import { retagEdit } from '../chores/posts/retag.js';
import { selectionFilter, type Selection } from '../chores/posts/selection.js';
import { UndoRecords } from '../chores/posts/undo-record.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import type { WriteFlags } from './confirm.js';
import { showAndApply } from './posts-run.js';

export type EditFlags = Selection & WriteFlags;
export type RetagFlags = EditFlags & { add?: string[]; remove?: string[] };

export function setVisibility(source: ConfigSource, visibility: string, flags: EditFlags): Promise<void> {
  return editPosts(source, flags, `set-visibility ${visibility}`, () => visibilityEdit(visibility));
}

export function retag(source: ConfigSource, flags: RetagFlags): Promise<void> {
  const { add = [], remove = [] } = flags;
  const command = ['retag', ...add.map((tag) => `+${tag}`), ...remove.map((tag) => `-${tag}`)].join(' ');
  return editPosts(source, flags, command, (admin) => retagEdit(admin, add, remove));
}

/** `command` is the run's description in its undo record. */
async function editPosts(
  source: ConfigSource,
  flags: EditFlags,
  command: string,
  makeEdit: (admin: AdminClient) => Edit | Promise<Edit>,
): Promise<void> {
  const config = loadConfig(ADMIN_SETTINGS, source);
  const admin = adminFor(config);
  const filter = await selectionFilter(admin, flags);
  const edit = await makeEdit(admin);
  const plan = await planEdit(admin, edit, findPosts(admin, filter));

  await showAndApply(source, plan, flags, () => {
    const records = new UndoRecords(config.STATE_DIR);
    const name = records.begin(config.GHOST_URL.href, command);
    return { name, admin, edit, filter, record: (changes) => records.record(name, changes) };
  });
}
