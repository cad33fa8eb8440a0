// What each action in Ghost's log means for readers.
import { PAIRING, RECORDS } from '../../timing.js';
import {
  COSMETIC_SETTING,
  UNSEEN_SETTING,
  type Action,
  type Entry,
  type Snapshot,
  type Tag,
} from '../../watch/snapshot.js';
import type { EntryChange } from '../../webhook/change.js';
import { siteDiscovery, type Discovery } from './discovery.js';
import { entryChange, knownFromPoll } from './entry-change.js';
import { DELIVERIES_KEPT, type KnownEntry, type KnownRecords } from './state.js';

/** The new actions that a snapshot has, oldest first. */
export const actionsIn = ({ log }: Snapshot): Action[] => (log && 'actions' in log ? log.actions : []);

/** Ghost rounds an action's time down to the second, so this is the time by which it had surely happened. */
export const doneBy = ({ at }: Action): number => at + RECORDS.second;

/** Whether the action's `site.changed` may still be on the way. */
export const isRecent = ({ at }: Action, now: number): boolean => now - at < PAIRING.heldUp - RECORDS.second;

export const isAboutEntries = ({ resource }: Action): boolean => resource === 'post' || resource === 'page';

const isBulkEdit = (action: Action): boolean => isAboutEntries(action) && !action.resourceId;

export function changesManyPosts(action: Action): boolean {
  return action.resource === 'tag' ? action.event !== 'added' : isBulkEdit(action);
}

/** For an action that names no single post or page. */
export function readAction(action: Action, now: number): Discovery | undefined {
  const explainsSiteChange = isRecent(action, now);
  const isNew = action.event === 'added';
  if (isBulkEdit(action)) {
    return siteDiscovery('posts were edited in bulk', { hasWebhook: true, happenedBefore: doneBy(action) });
  }
  switch (action.resource) {
    case 'setting':
      return readSettingAction(action);
    case 'tag':
      return readTagAction(action, now);
    case 'label':
      return isNew ? undefined : { explainsSiteChange };
    case 'offer':
      return { change: { kind: 'api' }, why: 'an offer was changed', explainsSiteChange };
    case 'api_key':
    case 'integration':
      return isNew ? undefined : { change: { kind: 'api' }, why: 'a key was replaced or deleted' };
    default:
      return undefined;
  }
}

function readSettingAction(action: Action): Discovery | undefined {
  const { key = '' } = action;
  if (UNSEEN_SETTING.test(key)) return undefined;
  // Ghost sends no webhook when Stripe is disconnected.
  const hasWebhook = !key.startsWith('stripe_');
  return siteDiscovery('a setting was changed', { hasWebhook, happenedBefore: doneBy(action) });
}

/** A tag that is made or renamed by saving a post (`isContinued`) has no `site.changed` of its own. */
function readTagAction(action: Action, now: number): Discovery | undefined {
  const { event, isContinued } = action;
  if (event !== 'added') {
    return siteDiscovery(`a tag was ${event}`, { hasWebhook: !isContinued, happenedBefore: doneBy(action) });
  }
  if (isContinued) return undefined;
  return { change: { kind: 'tag', action: 'added', slug: '' }, explainsSiteChange: isRecent(action, now) };
}

/**
 * What to add to an action's discovery if the action withdraws nothing. An old action never counts as cosmetic,
 * since its pages have no time left in which they may be served expired.
 */
export function cosmeticDetails(
  action: Action,
  editedTags: Tag[],
  records: KnownRecords,
  now: number,
): Discovery | undefined {
  const { resource, resourceId, event, key = '' } = action;
  if (!isRecent(action, now)) return undefined;
  // One request logs each of its settings, so the settings' hash explains its `site.changed`, and not the actions.
  if (resource === 'setting') return COSMETIC_SETTING.test(key) ? { isCosmetic: true } : undefined;
  if (resource !== 'tag' || event !== 'edited') return undefined;
  const tag = editedTags.find(({ id }) => id === resourceId);
  if (!tag || !keepsItsAddress(tag, records)) return undefined;
  return { isCosmetic: true, explainsSiteChange: true, tag: tag.slug };
}

/** Ghost keeps no old slug, but the known posts have it. A slug that begins with "hash-" was an internal tag's. */
function keepsItsAddress({ slug, visibility }: Tag, { entries, lists }: KnownRecords): boolean {
  if (visibility !== 'public' || slug.startsWith('hash-') || !lists.post.isComplete) return false;
  return [...entries.values()].some(({ archives }) =>
    archives.some((archive) => archive.route === 'tag' && archive.slug === slug),
  );
}

/** A post or page that the log names. */
interface LoggedEntry {
  id: string;
  /** The new actions that name it, oldest first. */
  actions: Action[];
  /** As it was last seen, if it was public. */
  before?: KnownEntry;
  /** As it is, if it is public. */
  polled?: Entry;
  /** What those two differ by, if anything. */
  change?: EntryChange;
}

/** For the actions that name one post or page. */
export function readEntryActions(
  logged: LoggedEntry,
  records: KnownRecords,
  now: number,
): Discovery | undefined {
  const { id, actions, before, polled, change } = logged;
  const last = actions.at(-1);
  if (!last) return undefined;
  const explainsSiteChange = isRecent(last, now);
  const { isComplete } = records.lists[last.resource === 'page' ? 'page' : 'post'];

  if (polled && !before && !isComplete) {
    return siteDiscovery('a post has changed whose old address is not known', { hasWebhook: true });
  }
  if (change) return changeDiscovery(change, last, now);
  if (polled && before) {
    // The records show no difference, but an SEO edit leaves no trace except in the log.
    const received = deliveriesSince(before, last.at - RECORDS.loggedLate);
    if (received >= deliveriesExpected(actions, last)) return undefined;
    const unseenChange = entryChange(id, before, knownFromPoll(polled), polled);
    return { change: unseenChange, hasWebhook: received === 0, explainsSiteChange };
  }
  return isComplete && isUntoldDeletion(id, last, records) ? { explainsSiteChange } : undefined;
}

/** A bulk edit of one post leaves the post's date alone, and its `site.changed` counts as any bulk edit's. */
function changeDiscovery(change: EntryChange, action: Action, now: number): Discovery {
  const mayBeBulkEdit = change.changed.length > 0 && !change.changed.includes('updated_at');
  return { change, hasWebhook: true, explainsSiteChange: isRecent(action, now) && !mayBeBulkEdit };
}

/** Two edits may share a second, and each has a delivery of its own. */
function deliveriesExpected(actions: Action[], last: Action): number {
  return Math.min(DELIVERIES_KEPT, actions.filter(({ at }) => at === last.at).length);
}

function deliveriesSince({ heard: receivedAt = [] }: KnownEntry, time: number): number {
  return receivedAt.filter((at) => at >= time).length;
}

/** Ghost sends a `site.changed` for the deletion of a scheduled post, which no reader ever saw. */
function isUntoldDeletion(id: string, action: Action, { receivedAt }: KnownRecords): boolean {
  return action.event === 'deleted' && (receivedAt.get(id) ?? 0) < action.at;
}
