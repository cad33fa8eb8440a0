// Which changes to staff a reader can see: only those to the author of something published.
import { RECORDS } from '../timing.js';
import type { Snapshot } from '../watch/snapshot.js';
import { isRecent, siteFinding, type Discovery } from './log-rules.js';
import type { Records } from './state.js';

/** Among the hashes, each has this name with its id, and as its value a hash and its slug. */
const STAFF = 'staff ';
const slugOf = (value: string): string => value.slice(value.indexOf(' ') + 1);
const staffIn = ({ hashes }: Records): [string, string][] =>
  Object.entries(hashes).filter(([name]) => name.startsWith(STAFF));

function authorsIn({ entries }: Records): Set<string> {
  const slugs = new Set<string>();
  for (const { archives } of entries.values())
    for (const { route, slug } of archives) if (route === 'author') slugs.add(slug);
  return slugs;
}

/** Ghost does not log that a writer has accepted an invitation, so one is first seen under a post. */
export function lacksStaff(records: Records): boolean {
  const known = new Set(staffIn(records).map(([, value]) => slugOf(value)));
  return known.size === 0 || [...authorsIn(records)].some((slug) => !known.has(slug));
}

export function withStaff(hashes: Records['hashes'], { staff }: Snapshot): Records['hashes'] {
  if (!staff) return hashes;
  return Object.fromEntries([
    ...Object.entries(hashes).filter(([name]) => !name.startsWith(STAFF)),
    ...staff.map(({ id, slug, shown }): [string, string] => [STAFF + id, `${shown} ${slug}`]),
  ]);
}

export function compareStaff(records: Records, snapshot: Snapshot, now: number): Discovery[] {
  const { staff, log } = snapshot;
  if (!staff) return [];
  const [after, authors] = [withStaff({}, snapshot), authorsIn(records)];
  const isSure = records.lists.post.isComplete && records.lists.page.isComplete;
  return staffIn(records).flatMap(([name, was]) => {
    const is = after[name];
    if (is === was) return [];
    const action =
      log && 'actions' in log ? log.actions.findLast((each) => STAFF + each.resourceId === name) : undefined;
    const explainsSiteChange = action !== undefined && isRecent(action, now);
    if (isSure && ![was, is ?? was].some((value) => authors.has(slugOf(value))))
      return { explainsSiteChange };
    const keepsAddress = is !== undefined && slugOf(is) === slugOf(was);
    return {
      ...siteFinding('an author has changed', action !== undefined, action && action.at + RECORDS.second),
      explainsSiteChange,
      isHarmless: keepsAddress && explainsSiteChange,
      changesManyPosts: !keepsAddress,
    };
  });
}
