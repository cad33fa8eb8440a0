// Works out the change between two states of a post or page, in the form that its webhook would have had.
import { RECORDS } from '../../timing.js';
import type { Entry } from '../../watch/snapshot.js';
import type { Archive, EntryChange, EntryState, Impact, Teaser } from '../../webhook/change.js';
import type { KnownEntry, KnownRecords } from './state.js';

export function knownFromPoll(entry: Entry): KnownEntry {
  const archives = (route: Archive['route'], terms: Entry['tags']): Archive[] =>
    terms.map(({ slug }) => ({ route, slug }));
  // For a post that no collection takes, Ghost gives /404/ or the address of its preview.
  const lacksAddress = entry.url.endsWith('/404/') || entry.url.includes(entry.uuid);
  return {
    kind: entry.kind,
    slug: entry.slug,
    url: lacksAddress ? undefined : entry.url,
    uuid: entry.uuid,
    title: entry.title,
    visibility: entry.visibility,
    featured: entry.featured,
    publishedAt: entry.published_at,
    updatedAt: entry.updated_at ?? undefined,
    archives: [...archives('tag', entry.tags), ...archives('author', entry.authors)],
    card: entry.card,
    opening: entry.opening,
  };
}

export function knownFromDelivery({ kind, after }: EntryChange): KnownEntry {
  return { ...after, kind, archives: after.archives.map(({ route, slug }) => ({ route, slug })) };
}

export const isPublicAfter = ({ effect }: EntryChange): boolean => effect !== 'none' && effect !== 'removed';

/**
 * A delivery says what one edit changed. If its post differs from the records by more than that, an earlier
 * delivery was lost, and this gives the whole change. Call it before the delivery is recorded.
 */
export function changeBeyondDelivery(records: KnownRecords, change: EntryChange): EntryChange | undefined {
  const { id, kind, effect } = change;
  const before = records.entries.get(id);
  if (!isPublicAfter(change)) {
    const isWithdrawalTold = effect === 'removed' && before?.slug === change.before.slug;
    return before && !isWithdrawalTold ? entryChange(id, before, undefined) : undefined;
  }
  // While the list is being read, an entry may be missing or out of date for no fault of a webhook.
  if (!records.lists[kind].isComplete) return undefined;
  const after = knownFromDelivery(change);
  const isTold = (field: string): boolean => field === 'updated_at' || change.changed.includes(field);
  const isAllTold = before
    ? changedFields(before, after).every(isTold) && !hasOtherOpening(before, change)
    : effect === 'listed';
  return isAllTold ? undefined : { ...entryChange(id, before, after), teaser: change.teaser };
}

/** Stored pages may have the known opening, and the delivery's own plan names only the opening that it replaced. */
function hasOtherOpening({ opening }: KnownEntry, { before, after }: EntryChange): boolean {
  if (opening === undefined || after.opening === undefined) return false;
  return opening !== before.opening && opening !== after.opening;
}

/** The fields that differ, by Ghost's names. */
export function changedFields(before: KnownEntry, after: KnownEntry): string[] {
  const movedMs = Math.abs(Date.parse(before.publishedAt ?? '') - Date.parse(after.publishedAt ?? ''));
  const secondsLater = wholeSeconds(after.updatedAt) - wholeSeconds(before.updatedAt);
  const isFromPoll = Boolean(before.card);
  const differsByField = {
    slug: before.slug !== after.slug,
    title: (before.title ?? '') !== (after.title ?? ''),
    visibility: before.visibility !== after.visibility,
    featured: before.featured !== after.featured,
    // A webhook has the milliseconds, which the database drops or rounds.
    published_at: movedMs >= RECORDS.second,
    tags: slugsOf(before, 'tag') !== slugsOf(after, 'tag'),
    authors: slugsOf(before, 'author') !== slugsOf(after, 'author'),
    // A webhook may give a date that Ghost then does not store, so after one only a later date counts.
    updated_at: isFromPoll ? secondsLater !== 0 : secondsLater > 0,
  };
  return Object.entries(differsByField)
    .filter(([, differs]) => differs)
    .map(([field]) => field);
}

const wholeSeconds = (time: string | undefined): number => Math.floor(Date.parse(time ?? '') / 1000) || 0;

function slugsOf({ archives }: KnownEntry, route: Archive['route']): string {
  return archives
    .filter((archive) => archive.route === route)
    .map(({ slug }) => slug)
    .join();
}

/** `before` or `after` is missing if the entry is not public then. `polled` is what a poll gave for `after`. */
export function entryChange(
  id: string,
  before: KnownEntry | undefined,
  after: KnownEntry | undefined,
  polled?: Entry,
): EntryChange {
  const latest = after ?? before;
  if (!latest) throw new TypeError('A change needs a state.');
  const changed = before && after ? changedFields(before, after) : [];
  return {
    kind: latest.kind,
    id,
    effect: impactOf(changed, before, after),
    changed,
    before: copyOf(before ?? latest),
    // The text of an entry that is gone cannot be read. If its opening was never recorded, any page may show it.
    after: copyOf(after ?? { ...latest, url: undefined, opening: latest.opening ?? '' }),
    renamed: changed.includes('slug') || changed.includes('title'),
    fingerprint: `${id} found`,
    explainsSiteChange: false,
    justPublished: !before,
    teaser: polled && teaserOf(polled),
  };
}

const copyOf = (entry: KnownEntry): EntryState => ({ ...entry, archives: [...entry.archives] });

function teaserOf(entry: Entry): Teaser {
  // Ghost's own excerpt is the beginning of the text, which may be for members only.
  const openExcerpt = entry.visibility === 'public' ? entry.excerpt : undefined;
  return {
    title: entry.title,
    excerpt: entry.custom_excerpt || openExcerpt || '',
    uuid: entry.uuid,
    image: entry.feature_image ?? undefined,
  };
}

function impactOf(changed: string[], before: KnownEntry | undefined, after: KnownEntry | undefined): Impact {
  if (!after) return 'removed';
  if (!before) return 'listed';
  const has = (field: string): boolean => changed.includes(field);
  if (['published_at', 'featured', 'authors'].some(has)) return 'listed';
  if (has('tags')) return has('visibility') ? 'listed' : 'retagged';
  if (has('visibility')) return 'access';
  return changed.join() === 'updated_at' && keepsCard(before, after) ? 'body' : 'card';
}

/** The card of a post that is not public ends at its paywall, which may have moved without a trace in the hash. */
function keepsCard(before: KnownEntry, after: KnownEntry): boolean {
  return before.card !== undefined && before.card === after.card && after.visibility === 'public';
}
