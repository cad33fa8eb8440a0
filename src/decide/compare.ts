// What a snapshot differs by from the records, less what a webhook has told. It changes nothing.
import { RECORDS } from '../timing.js';
import type { Entry, EntryKind, Listed, Log, Snapshot } from '../watch/snapshot.js';
import type { EntryChange } from '../webhook/change.js';
import { changedFields, entryChange, knownFrom, type KnownEntry } from './entry-change.js';
import { changesManyPosts, readAction, readEntryActions, siteFinding, type Discovery } from './log-rules.js';
import { compareHashes, harmlessAction } from './site-wide.js';
import { compareStaff, withStaff } from './staff.js';
import type { Look, Records, State } from './state.js';

export const KINDS = ['post', 'page'] as const;

/** More entries than this that change with no trace have one cause, which has reached those not yet read too. */
const MAX_UNACCOUNTED = 10;

/** The records as they would be with the snapshot in them. `entries` has only those that differ. */
export type Learned = Omit<Records, 'entries'> & { entries: Map<string, KnownEntry | undefined> };

interface Comparison {
  state: State;
  learned: Learned;
  askedAt: number;
  now: number;
  /** By when the snapshot's last bulk edit had happened, which accounts for what has no date of its own. */
  bulkBefore?: number;
}

export function compare(
  state: State,
  { askedAt }: Look,
  snapshot: Snapshot,
  now: number,
): { findings: Discovery[]; learned: Learned } {
  const { lists, hashes, logReadThrough } = state.records;
  const learned: Learned = {
    entries: new Map(),
    lists: { post: { ...lists.post }, page: { ...lists.page } },
    hashes: withStaff({ ...hashes, ...snapshot.hashes }, snapshot),
    logReadThrough,
  };
  const comparison: Comparison = { state, learned, askedAt, now };
  const findings = snapshot.log ? compareLog(comparison, snapshot.log) : [];
  for (const finding of compareStaff(state.records, snapshot, now)) {
    findings.push(finding);
    if (!finding.changesManyPosts) continue;
    comparison.bulkBefore = Math.max(comparison.bulkBefore ?? 0, finding.before ?? now);
    KINDS.forEach((kind) => readAnew(learned, kind));
  }
  for (const kind of KINDS) {
    const [latest, slice] = [snapshot.latest[kind], snapshot.slices[kind]];
    const found = latest ? compareLatest(comparison, kind, latest) : [];
    if (slice && learned.lists[kind].readThrough === lists[kind].readThrough)
      found.push(...compareSlice(comparison, kind, slice));
    findings.push(...found);
    if (found.filter(isUnaccounted).length <= MAX_UNACCOUNTED) continue;
    findings.push(siteFinding(`many ${kind}s have changed at once`, false));
    if (lists[kind].isComplete) readAnew(learned, kind);
  }
  findings.push(...compareHashes(hashes, snapshot, now));
  return { findings, learned };
}

/** It has no date of its own, and no bulk edit in the log accounts for it. */
const isUnaccounted = ({ change, before }: Discovery): boolean =>
  before === undefined &&
  change !== undefined &&
  'id' in change &&
  !change.justPublished &&
  !change.changed.includes('updated_at');

function compareLog(comparison: Comparison, log: Log): Discovery[] {
  const { state, learned, now } = comparison;
  const readAgain = (): void => KINDS.forEach((kind) => readAnew(learned, kind));
  if ('newest' in log) {
    const lost = learned.logReadThrough;
    learned.logReadThrough = log.newest;
    if (!lost) return log.hasChanged ? [siteFinding('', false)] : [];
    readAgain();
    return [
      siteFinding("Ghost's database has been replaced, or has logged more than can be followed", false),
    ];
  }
  const harmless = new Map(
    log.actions.map((action) => [action, harmlessAction(action, log.tags, state.records, now)]),
  );
  const findings = log.actions.flatMap((action) => {
    const finding = readAction(action, now);
    return finding ? { ...finding, ...harmless.get(action) } : [];
  });
  const byEntry = new Map<string, typeof log.actions>();
  for (const action of log.actions) {
    const id = ['post', 'page'].includes(action.resource) && action.resourceId;
    if (id && !isHeard(comparison, id)) byEntry.set(id, [...(byEntry.get(id) ?? []), action]);
  }
  const entries = new Map(log.entries.map((entry) => [entry.id, entry]));
  for (const [id, actions] of byEntry) {
    const [before, entry] = [knownOf(comparison, id), entries.get(id)];
    const finding = readEntryActions({
      state,
      now,
      id,
      actions,
      before,
      entry,
      change: compareEntry(comparison, id, entry),
    });
    if (finding) findings.push(finding);
  }
  const bulk = log.actions.findLast((action) => changesManyPosts(action) && !harmless.get(action));
  comparison.bulkBefore = bulk && bulk.at + RECORDS.second;
  if (bulk) readAgain();
  learned.logReadThrough = log.actions.at(-1)?.id ?? learned.logReadThrough;
  return findings;
}

/** Ghost's dates and counts show what its log leaves out: the scheduler, imports, a new order of tags. */
function compareLatest(comparison: Comparison, kind: EntryKind, { entries, total }: Listed): Discovery[] {
  const { state, learned, askedAt } = comparison;
  const list = learned.lists[kind];
  const [wasComplete, isAll] = [list.isComplete, total <= entries.length];
  const findings = wasComplete || isAll ? compareEntries(comparison, kind, entries, () => isAll) : [];
  const expected = wasComplete ? idsOf(comparison, kind).length : (list.counted?.total ?? total);
  const lastHeard = [...state.heardAt.values()].at(-1) ?? 0;
  const isMiscounted = total !== expected && lastHeard < (wasComplete ? askedAt : (list.counted?.at ?? 0));
  Object.assign(list, { isLarge: !isAll, isComplete: isAll || wasComplete, counted: { total, at: askedAt } });
  if (isMiscounted && wasComplete) readAnew(learned, kind);
  if (isMiscounted)
    findings.push(siteFinding(`the number of ${kind}s has changed`, false, comparison.bulkBefore));
  return findings;
}

/** The next hundred of a large site, round and round. */
function compareSlice(comparison: Comparison, kind: EntryKind, { entries, total }: Listed): Discovery[] {
  const list = comparison.learned.lists[kind];
  const [after, last] = [list.readThrough, total > entries.length ? entries.at(-1)?.id : undefined];
  const findings = compareEntries(comparison, kind, entries, (id) => id > after && !(last && id > last));
  Object.assign(list, { readThrough: last ?? '', isComplete: list.isComplete || !last });
  return findings;
}

/** `isCovered` says whether a published one would be among the entries. */
function compareEntries(
  comparison: Comparison,
  kind: EntryKind,
  entries: Entry[],
  isCovered: (id: string) => boolean,
): Discovery[] {
  const { learned, now, bulkBefore } = comparison;
  const byId = new Map(entries.map((entry) => [entry.id, entry]));
  return (
    [...new Set([...byId.keys(), ...idsOf(comparison, kind).filter(isCovered)])]
      .flatMap((id) => (isHeard(comparison, id) ? [] : (compareEntry(comparison, id, byId.get(id)) ?? [])))
      // While they are being read anew, all else is what the site was last purged for.
      .filter(
        ({ changed }) =>
          learned.lists[kind].isComplete || changed.includes('slug') || changed.includes('published_at'),
      )
      .map((change) => ({
        change,
        isAnnounced:
          change.justPublished && now - Date.parse(change.after.publishedAt ?? '') < RECORDS.justDue,
        before: change.justPublished || change.changed.includes('updated_at') ? undefined : bulkBefore,
      }))
  );
}

/** The change, if what Ghost says of it now is news. `entry` is missing if it is not public. */
function compareEntry(comparison: Comparison, id: string, entry: Entry | undefined): EntryChange | undefined {
  const [before, after] = [knownOf(comparison, id), entry && knownFrom(entry)];
  const isNews = before && after ? changedFields(before, after).length > 0 : before !== after;
  if (isNews || (after?.card && after.card !== before?.card))
    comparison.learned.entries.set(id, after && { ...after, heard: before?.heard });
  return isNews ? entryChange(id, before, after, entry) : undefined;
}

/** A delivery has come since the questions left, and knows better. */
const isHeard = ({ state, askedAt }: Comparison, id: string): boolean =>
  (state.heardAt.get(id) ?? 0) >= askedAt;

const knownOf = ({ state, learned }: Comparison, id: string): KnownEntry | undefined =>
  (learned.entries.has(id) ? learned.entries : state.records.entries).get(id);

function idsOf(comparison: Comparison, kind: EntryKind): string[] {
  const ids = new Set([...comparison.state.records.entries.keys(), ...comparison.learned.entries.keys()]);
  return [...ids].filter((id) => knownOf(comparison, id)?.kind === kind);
}

function readAnew({ lists }: Learned, kind: EntryKind): void {
  if (lists[kind].isLarge) Object.assign(lists[kind], { isComplete: false, readThrough: '' });
}
