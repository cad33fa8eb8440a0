// Which changes to staff a reader can see: only those to the author of something published.
import type { Action, Snapshot } from '../../watch/snapshot.js';
import { siteDiscovery, type Discovery } from './discovery.js';
import { actionsIn, doneBy, isRecent } from './log-rules.js';
import type { KnownRecords } from './state.js';

type Hashes = KnownRecords['hashes'];

/** Each staff user is stored among the hashes, as "staff <id>": "<hash of what pages show> <slug>". */
const PREFIX = 'staff ';
const slugOf = (stored: string): string => stored.slice(stored.indexOf(' ') + 1);

function staffIn(hashes: Hashes): [name: string, stored: string][] {
  return Object.entries(hashes).filter(([name]) => name.startsWith(PREFIX));
}

function authorSlugs({ entries }: KnownRecords): Set<string> {
  const slugs = new Set<string>();
  for (const { archives } of entries.values()) {
    for (const { route, slug } of archives) {
      if (route === 'author') slugs.add(slug);
    }
  }
  return slugs;
}

/**
 * Whether the next poll should read the staff. Ghost does not log that a writer has accepted an invitation, so a
 * new writer is first seen as the author of a post.
 */
export function lacksStaff(records: KnownRecords): boolean {
  const known = new Set(staffIn(records.hashes).map(([, stored]) => slugOf(stored)));
  return known.size === 0 || [...authorSlugs(records)].some((slug) => !known.has(slug));
}

/** The hashes, with their staff replaced by the snapshot's if it has any. */
export function withStaff(hashes: Hashes, { staff }: Snapshot): Hashes {
  if (!staff) return hashes;
  const others = Object.entries(hashes).filter(([name]) => !name.startsWith(PREFIX));
  const polled = staff.map(({ id, slug, shown }): [string, string] => [PREFIX + id, `${shown} ${slug}`]);
  return Object.fromEntries([...others, ...polled]);
}

export function compareStaff(records: KnownRecords, snapshot: Snapshot, now: number): Discovery[] {
  if (!snapshot.staff) return [];
  const polled = withStaff({}, snapshot);
  const authors = authorSlugs(records);
  const knowsAllAuthors = records.lists.post.isComplete && records.lists.page.isComplete;

  const discoveries: Discovery[] = [];
  for (const [name, before] of staffIn(records.hashes)) {
    const after = polled[name];
    if (after === before) continue;
    const oldSlug = slugOf(before);
    const newSlug = after === undefined ? undefined : slugOf(after);
    const action = actionsIn(snapshot).findLast(({ resourceId }) => PREFIX + resourceId === name);
    const explainsSiteChange = action !== undefined && isRecent(action, now);
    const isAuthor = authors.has(oldSlug) || authors.has(newSlug ?? oldSlug);
    if (isAuthor || !knowsAllAuthors) {
      discoveries.push(authorDiscovery(action, { explainsSiteChange, keepsAddress: newSlug === oldSlug }));
    } else {
      discoveries.push({ explainsSiteChange });
    }
  }
  return discoveries;
}

function authorDiscovery(
  action: Action | undefined,
  { explainsSiteChange, keepsAddress }: { explainsSiteChange: boolean; keepsAddress: boolean },
): Discovery {
  return siteDiscovery('an author has changed', {
    hasWebhook: action !== undefined,
    happenedBefore: action && doneBy(action),
    explainsSiteChange,
    isCosmetic: keepsAddress && explainsSiteChange,
    changesManyPosts: !keepsAddress,
  });
}
