import type { AdminClient } from '../../ghost/admin-client.js';
import { decide, ALREADY_RIGHT, type Edit, type PostChange } from './edit.js';
import { HTML_ONLY_NOTICE, TWO_SOURCES_REASON, findRisks } from './keep-body.js';
import { resultOf, type Result } from './run.js';
import type { Post } from './post.js';

export interface Planned {
  changes: PostChange[];
  skipped: Result[];
  alreadyRight: number;
  /** What else a change will do to its post. */
  notices: { id: string; title: string; reason: string }[];
}

/** Collects every match before anything is written, since each edit shifts the pages of a filter. */
export async function planEdit(admin: AdminClient, edit: Edit, posts: AsyncIterable<Post>): Promise<Planned> {
  const planned: Planned = { changes: [], skipped: [], alreadyRight: 0, notices: [] };
  const wanted: PostChange[] = [];
  for await (const post of posts) {
    const change = decide(edit, post);
    if (change === ALREADY_RIGHT) planned.alreadyRight++;
    else if (typeof change === 'string')
      planned.skipped.push({ id: post.id, title: post.title, outcome: 'skipped', reason: change });
    else wanted.push(change);
  }

  const risks = await findRisks(
    admin,
    wanted.map(({ id }) => id),
  );
  for (const change of wanted) {
    const { id, title } = change;
    const risk = risks.get(id);
    if (risk === 'html-only') planned.notices.push({ id, title, reason: HTML_ONLY_NOTICE });
    if (risk === 'two-sources') planned.skipped.push(resultOf(change, 'skipped', TWO_SOURCES_REASON));
    else planned.changes.push(change);
  }
  return planned;
}
