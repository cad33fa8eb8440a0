import type { AdminClient } from '../../ghost/admin-client.js';
import type { Edit, PostChange } from './edit.js';
import { isSameValue, valueOf, type FieldValue } from './field.js';
import { HTML_ONLY_NOTICE, TWO_SOURCES_REASON, findRisks } from './keep-body.js';
import { resultOf, type PostResult } from './run.js';
import type { Post } from './post.js';

/** What an edit would do, as the preview shows it. */
export interface EditPlan {
  changes: PostChange[];
  skipped: PostResult[];
  alreadyRight: number;
  /** What else a change will do to its post. */
  notices: { id: string; title: string; reason: string }[];
}

/** Collects every match before anything is written, since each edit shifts the pages of a filter. */
export async function planEdit(
  admin: AdminClient,
  edit: Edit,
  posts: AsyncIterable<Post>,
): Promise<EditPlan> {
  const plan: EditPlan = { changes: [], skipped: [], alreadyRight: 0, notices: [] };
  const wanted: PostChange[] = [];
  for await (const post of posts) {
    const target = edit.targetFor(post);
    if (target.kind === 'skip') {
      plan.skipped.push(resultOf(post, 'skipped', target.reason));
      continue;
    }
    const change = target.kind === 'set' ? changeTo(target.value, post) : undefined;
    if (change) wanted.push(change);
    else plan.alreadyRight++;
  }

  const ids = wanted.map(({ id }) => id);
  const risks = await findRisks(admin, ids);
  for (const change of wanted) {
    const { id, title } = change;
    const risk = risks.get(id);
    if (risk === 'html-only') plan.notices.push({ id, title, reason: HTML_ONLY_NOTICE });
    if (risk === 'two-sources') plan.skipped.push(resultOf(change, 'skipped', TWO_SOURCES_REASON));
    else plan.changes.push(change);
  }
  return plan;
}

/** Undefined if the post has the value already. */
function changeTo(after: FieldValue, post: Post): PostChange | undefined {
  const before = valueOf(post, after.field);
  if (isSameValue(before, after)) return undefined;
  return { id: post.id, title: post.title, status: post.status, before, after };
}
