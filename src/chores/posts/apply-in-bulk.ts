import { z } from 'zod';
import { GhostError } from '../../ghost/ghost-error.js';
import { allOf, oneOf, quote } from '../../ghost/nql.js';
import type { PostChange } from './edit.js';
import { describeValue, fieldsFor } from './field.js';
import { hasLanded, readPosts, resultOf, retract, whyNot, type Result, type Run } from './run.js';

/** Ghost's bulk edit can set a plain visibility. Tags would lose their order. */
export function canBulk({ before, after }: PostChange): boolean {
  return [before, after].every((value) => value.field === 'access' && value.visibility !== 'tiers');
}

/** Gives the changes that are settled. The endpoint is undocumented, so only reading back counts, and the rest go one by one. */
export async function applyInBulk(
  run: Run,
  changes: PostChange[],
  unanswered: Set<PostChange>,
): Promise<Map<PostChange, Result>> {
  const settled = new Map<PostChange, Result>();
  const before = await readPosts(run, changes, true);
  const groups = new Map<string, PostChange[]>();
  for (const change of changes) {
    const reason = whyNot(change, before.get(change.id));
    const key = JSON.stringify([change.before, change.after]);
    if (reason) settled.set(change, resultOf(change, 'skipped', reason));
    else groups.set(key, [...(groups.get(key) ?? []), change]);
  }

  const sent = [...groups.values()].flat();
  if (sent.length === 0) return settled;
  run.record?.(sent);
  sent.forEach((change) => unanswered.add(change));
  for (const group of groups.values()) await send(run, group);

  const after = await readPosts(run, sent, false);
  sent.forEach((change) => unanswered.delete(change));
  // A bulk edit leaves `updated_at` alone, so a post whose date has moved was an editor's doing.
  const isOurs = ({ id }: PostChange): boolean => after.get(id)?.updated_at === before.get(id)?.updated_at;
  const made = sent.filter((change) => hasLanded(change, after.get(change.id)) && isOurs(change));
  made.forEach((change) => settled.set(change, resultOf(change, 'changed')));
  retract(
    run,
    sent.filter((change) => !settled.has(change)),
  );
  return settled;
}

async function send(run: Run, group: PostChange[]): Promise<void> {
  const [first] = group;
  if (!first) return;
  const ids = oneOf(
    'id',
    group.map(({ id }) => id),
  );
  const filter = allOf(ids, `visibility:${quote(describeValue(first.before))}`, run.filter);
  const body = { bulk: { action: 'access', meta: fieldsFor(first.after) } };
  await run.admin
    .call('PUT', 'posts/bulk/', z.unknown(), { query: { filter }, body })
    .catch((error: unknown) => {
      if (!(error instanceof GhostError)) throw error;
    });
}
