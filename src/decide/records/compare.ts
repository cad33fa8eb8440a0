// Compares a poll's snapshot with the records. Nothing here changes the state: update.ts takes over what is learned.
import { RECORDS } from '../../timing.js';
import type {
  Action,
  Entry,
  EntryKind,
  ListedEntries,
  ActionLogReading,
  Snapshot,
} from '../../watch/snapshot.js';
import type { EntryChange } from '../../webhook/change.js';
import { siteDiscovery, type Discovery } from './discovery.js';
import { changedFields, entryChange, knownFromPoll } from './entry-change.js';
import { compareHashes } from './hashes.js';
import {
  changesManyPosts,
  cosmeticDetails,
  doneBy,
  isAboutEntries,
  readAction,
  readEntryActions,
} from './log-rules.js';
import { compareStaff, withStaff } from './staff.js';
import { ENTRY_KINDS, type EntryList, type KnownEntry, type KnownRecords } from './state.js';

/** If more entries than this change with no trace, they have one cause, which has reached those not yet read too. */
const MAX_UNACCOUNTED = 10;

/** The records as they would be with the snapshot in them. */
export interface Learned {
  /** Only the entries that differ. One that is no longer public is undefined. */
  entries: Map<string, KnownEntry | undefined>;
  lists: Record<EntryKind, EntryList>;
  logReadThrough?: string;
  hashes: Record<string, string>;
}

/** One comparison in progress. Each step adds to `learned`, so that no later step finds the same change. */
interface Comparison {
  records: KnownRecords;
  learned: Learned;
  askedAt: number;
  now: number;
  /** By when the snapshot's last bulk edit had happened. It accounts for changes with no date of their own. */
  bulkEditBefore?: number;
}

/** `askedAt` is when the poll began. An entry that has had a delivery since then is left out. */
export function compare(
  records: KnownRecords,
  snapshot: Snapshot,
  { askedAt, now }: { askedAt: number; now: number },
): { discoveries: Discovery[]; learned: Learned } {
  const learned: Learned = {
    entries: new Map(),
    lists: { post: { ...records.lists.post }, page: { ...records.lists.page } },
    hashes: withStaff({ ...records.hashes, ...snapshot.hashes }, snapshot),
    logReadThrough: records.logReadThrough,
  };
  const comparison: Comparison = { records, learned, askedAt, now };

  const inLog = snapshot.log ? compareLog(comparison, snapshot.log) : [];
  const inStaff = compareStaff(records, snapshot, now);
  for (const discovery of inStaff) {
    if (discovery.changesManyPosts) noteBulkEdit(comparison, discovery.happenedBefore ?? now);
  }
  const inLists = ENTRY_KINDS.flatMap((kind) => compareList(comparison, kind, snapshot));
  const inHashes = compareHashes(records, snapshot, now);
  return { discoveries: [...inLog, ...inStaff, ...inLists, ...inHashes], learned };
}

function compareLog(comparison: Comparison, log: ActionLogReading): Discovery[] {
  if ('newest' in log) return beginLog(comparison, log);
  const { records, learned, now } = comparison;
  const discoveries: Discovery[] = [];
  let lastBulkEdit: Action | undefined;
  for (const action of log.actions) {
    const discovery = readAction(action, log.offers, now);
    const cosmetic = cosmeticDetails(action, log.tags, records, now);
    if (discovery) discoveries.push({ ...discovery, ...cosmetic });
    if (changesManyPosts(action) && !cosmetic) lastBulkEdit = action;
  }
  discoveries.push(...compareLoggedEntries(comparison, log.actions, log.entries));
  if (lastBulkEdit) noteBulkEdit(comparison, doneBy(lastBulkEdit));
  learned.logReadThrough = log.actions.at(-1)?.id ?? learned.logReadThrough;
  return discoveries;
}

/** There was no known action to go on from, or Ghost no longer has it. The log is followed from its newest. */
function beginLog({ learned }: Comparison, log: { newest: string; hasChanged: boolean }): Discovery[] {
  const hasLostItsPlace = Boolean(learned.logReadThrough);
  learned.logReadThrough = log.newest;
  if (!hasLostItsPlace) return log.hasChanged ? [siteDiscovery('')] : [];
  for (const kind of ENTRY_KINDS) readAnew(learned.lists[kind]);
  return [siteDiscovery("Ghost's database has been replaced, or has logged more than can be followed")];
}

function compareLoggedEntries(comparison: Comparison, actions: Action[], published: Entry[]): Discovery[] {
  const actionsById = new Map<string, Action[]>();
  for (const action of actions.filter(isAboutEntries)) {
    const id = action.resourceId;
    if (id && !hasNewerDelivery(comparison, id)) {
      actionsById.set(id, [...(actionsById.get(id) ?? []), action]);
    }
  }
  const publishedById = new Map(published.map((entry) => [entry.id, entry]));
  const discoveries: Discovery[] = [];
  for (const [id, ownActions] of actionsById) {
    const before = knownOf(comparison, id);
    const polled = publishedById.get(id);
    const change = learnEntry(comparison, id, polled);
    const logged = { id, actions: ownActions, before, polled, change };
    const discovery = readEntryActions(logged, comparison.records, comparison.now);
    if (discovery) discoveries.push(discovery);
  }
  return discoveries;
}

function noteBulkEdit(comparison: Comparison, happenedBefore: number): void {
  comparison.bulkEditBefore = Math.max(comparison.bulkEditBefore ?? 0, happenedBefore);
  for (const kind of ENTRY_KINDS) readAnew(comparison.learned.lists[kind]);
}

/** Ghost's lists show what its log leaves out: the scheduler, imports, a new order of tags. */
function compareList(comparison: Comparison, kind: EntryKind, snapshot: Snapshot): Discovery[] {
  const known = comparison.records.lists[kind];
  const list = comparison.learned.lists[kind];
  const latest = snapshot.latest[kind];
  const slice = snapshot.slices[kind];

  const discoveries = latest ? compareLatest(comparison, kind, latest) : [];
  // If the list is to be read anew from its beginning, this slice is the wrong one.
  if (slice && list.readThrough === known.readThrough) {
    discoveries.push(...compareSlice(comparison, kind, slice));
  }
  if (discoveries.filter(isUnaccounted).length > MAX_UNACCOUNTED) {
    discoveries.push(siteDiscovery(`many ${kind}s have changed at once`));
    if (known.isComplete) readAnew(list);
  }
  return discoveries;
}

const hasOwnDate = ({ justPublished, changed }: EntryChange): boolean =>
  justPublished || changed.includes('updated_at');

/** Whether an entry has changed with no date of its own, and with no bulk edit in the log to account for it. */
function isUnaccounted({ change, happenedBefore }: Discovery): boolean {
  if (!change || !('id' in change)) return false;
  return happenedBefore === undefined && !hasOwnDate(change);
}

/** Compares the entries last edited, which on a small site are all of them, and the number of entries. */
function compareLatest(
  comparison: Comparison,
  kind: EntryKind,
  { entries, total }: ListedEntries,
): Discovery[] {
  const { learned, askedAt, bulkEditBefore } = comparison;
  const list = learned.lists[kind];
  const wasComplete = list.isComplete;
  const hasAll = total <= entries.length;
  const discoveries = wasComplete || hasAll ? compareEntries(comparison, kind, entries, () => hasAll) : [];
  const isMiscounted = isUnexpectedTotal(comparison, kind, total);

  list.isLarge = !hasAll;
  list.isComplete = hasAll || wasComplete;
  list.counted = { total, at: askedAt };
  if (isMiscounted) {
    if (wasComplete) readAnew(list);
    discoveries.push(siteDiscovery(`the number of ${kind}s has changed`, { happenedBefore: bulkEditBefore }));
  }
  return discoveries;
}

/** A count is no evidence if a delivery has come since the moment that it is compared with. */
function isUnexpectedTotal(comparison: Comparison, kind: EntryKind, total: number): boolean {
  const { isComplete, counted } = comparison.learned.lists[kind];
  const expected = isComplete ? { total: idsOf(comparison, kind).length, at: comparison.askedAt } : counted;
  if (!expected) return false;
  const lastDeliveryAt = [...comparison.records.receivedAt.values()].at(-1) ?? 0;
  return total !== expected.total && lastDeliveryAt < expected.at;
}

/** Compares the next hundred entries of a large site. After the last slice, the first comes again. */
function compareSlice(
  comparison: Comparison,
  kind: EntryKind,
  { entries, total }: ListedEntries,
): Discovery[] {
  const list = comparison.learned.lists[kind];
  const afterId = list.readThrough;
  // The last slice has no upper end.
  const throughId = total > entries.length ? entries.at(-1)?.id : undefined;
  const isInSlice = (id: string): boolean => id > afterId && (!throughId || id <= throughId);
  const discoveries = compareEntries(comparison, kind, entries, isInSlice);
  list.readThrough = throughId ?? '';
  if (!throughId) list.isComplete = true;
  return discoveries;
}

/** `isInRange` says whether an entry would be among `entries` if it were still published. */
function compareEntries(
  comparison: Comparison,
  kind: EntryKind,
  entries: Entry[],
  isInRange: (id: string) => boolean,
): Discovery[] {
  const { isComplete } = comparison.learned.lists[kind];
  const polledById = new Map(entries.map((entry) => [entry.id, entry]));
  const ids = new Set([...polledById.keys(), ...idsOf(comparison, kind).filter(isInRange)]);

  const discoveries: Discovery[] = [];
  for (const id of ids) {
    if (hasNewerDelivery(comparison, id)) continue;
    const change = learnEntry(comparison, id, polledById.get(id));
    if (!change) continue;
    // While a list is read anew, any other difference is what the site was last purged for.
    const hasMoved = change.changed.includes('slug') || change.changed.includes('published_at');
    if (isComplete || hasMoved) discoveries.push(entryDiscovery(comparison, change));
  }
  return discoveries;
}

function entryDiscovery({ now, bulkEditBefore }: Comparison, change: EntryChange): Discovery {
  // A new post with a recent date is the scheduler's work, which has a webhook. An import has none.
  const isJustDue = now - Date.parse(change.after.publishedAt ?? '') < RECORDS.justDue;
  return {
    change,
    hasWebhook: change.justPublished && isJustDue,
    happenedBefore: hasOwnDate(change) ? undefined : bulkEditBefore,
  };
}

/** Notes what Ghost says of an entry, and returns the change if there is one. `polled` is missing if it is not public. */
function learnEntry(comparison: Comparison, id: string, polled: Entry | undefined): EntryChange | undefined {
  const before = knownOf(comparison, id);
  const after = polled && withKnownCard(knownFromPoll(polled), before);
  const hasChanged = before && after ? changedFields(before, after).length > 0 : before !== after;
  if (hasChanged || hasNewCard(before, after)) {
    comparison.learned.entries.set(id, after && { ...after, heard: before?.heard });
  }
  return hasChanged ? entryChange(id, before, after, polled) : undefined;
}

/** A poll leaves out a card and an opening that are known. A bulk edit changes neither, and keeps the entry's date. */
function withKnownCard(after: KnownEntry, before: KnownEntry | undefined): KnownEntry {
  if (after.card || !before || before.updatedAt !== after.updatedAt) return after;
  return { ...after, card: before.card, opening: before.opening };
}

/**
 * A delivery brings no hash of the card, and an earlier release recorded no opening.
 * So those of the next poll are learned even if nothing has changed.
 */
function hasNewCard(before: KnownEntry | undefined, after: KnownEntry | undefined): boolean {
  if (!after?.card) return false;
  return after.card !== before?.card || after.opening !== before.opening;
}

/** A delivery that has come since the poll began knows the entry better than the snapshot does. */
function hasNewerDelivery({ records, askedAt }: Comparison, id: string): boolean {
  return (records.receivedAt.get(id) ?? 0) >= askedAt;
}

function knownOf({ records, learned }: Comparison, id: string): KnownEntry | undefined {
  return learned.entries.has(id) ? learned.entries.get(id) : records.entries.get(id);
}

function idsOf(comparison: Comparison, kind: EntryKind): string[] {
  const ids = new Set([...comparison.records.entries.keys(), ...comparison.learned.entries.keys()]);
  return [...ids].filter((id) => knownOf(comparison, id)?.kind === kind);
}

/** Has a large list read again from its first slice. Every poll reads a small one whole anyway. */
function readAnew(list: EntryList): void {
  if (!list.isLarge) return;
  list.isComplete = false;
  list.readThrough = '';
}
