// What each action in Ghost's log means for readers.
import { PAIRING, RECORDS } from '../../timing.js';
import {
  COSMETIC_SETTING,
  UNSEEN_SETTING,
  type Action,
  type Entry,
  type Offer,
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

/**
 * Whether the action alone shows that something may have been withdrawn which no delivery has told of.
 * For other actions, such as an edit to a tag, only a full poll can tell. `log` has the actions that were read with it.
 */
export function mayWithdraw(action: Action, log: Action[], { entries }: KnownRecords): boolean {
  const { resource, resourceId, event, key = '' } = action;
  if (resource === 'setting') return settingMayWithdraw(key);
  if (resource === 'tag') return event === 'deleted';
  if (!isAboutEntries(action)) return false;
  if (!resourceId) return true;
  const entry = entries.get(resourceId);
  return entry !== undefined && !isFeaturing(action) && !isTold(action, log, entry);
}

const isFeaturing = ({ bulkAction }: Action): boolean =>
  bulkAction === 'featured' || bulkAction === 'unfeatured';

/** A delivery does not say which action sent it. So this action and each later one of the entry need one each. */
function isTold({ resourceId, bulkAction, at }: Action, log: Action[], entry: KnownEntry): boolean {
  if (bulkAction !== undefined) return false;
  const since = log.filter(
    (other) => other.resourceId === resourceId && other.at >= at && !isFeaturing(other),
  );
  return deliveriesSince(entry, at - RECORDS.loggedLate) >= Math.min(DELIVERIES_KEPT, since.length);
}

function settingMayWithdraw(key: string): boolean {
  // Another theme withdraws the stylesheets and scripts that the stored pages need.
  if (key === 'active_theme') return true;
  return !UNSEEN_SETTING.test(key) && !COSMETIC_SETTING.test(key);
}

/** For an action that names no single post or page. */
export function readAction(action: Action, offers: Offer[], now: number): Discovery | undefined {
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
      return readOfferAction(action, offers, now);
    case 'api_key':
    case 'integration':
      return isNew ? undefined : { change: { kind: 'api' }, why: 'a key was replaced or deleted' };
    default:
      return undefined;
  }
}

function readOfferAction(action: Action, offers: Offer[], now: number): Discovery {
  const offer = offers.find(({ id }) => id === action.resourceId);
  if (!offer) return siteDiscovery('an offer has changed whose address is not known');
  return { change: { kind: 'offer', code: offer.code }, explainsSiteChange: isRecent(action, now) };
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
  // This may be a bulk edit of one entry, as from the menu in Ghost's list, whose only webhook is a `site.changed`.
  if (change) return { change, hasWebhook: true, explainsSiteChange };
  if (polled && before) {
    // The records show no difference, but an SEO edit leaves no trace except in the log.
    const received = deliveriesSince(before, last.at - RECORDS.loggedLate);
    if (received >= deliveriesExpected(actions, last)) return undefined;
    const unseenChange = entryChange(id, before, knownFromPoll(polled), polled);
    return { change: unseenChange, hasWebhook: received === 0, explainsSiteChange };
  }
  return isComplete && hasOnlySiteChanged(id, last, records) ? { explainsSiteChange } : undefined;
}

/** Two edits may share a second, and each has a delivery of its own. */
function deliveriesExpected(actions: Action[], last: Action): number {
  return Math.min(DELIVERIES_KEPT, actions.filter(({ at }) => at === last.at).length);
}

function deliveriesSince({ heard: receivedAt = [] }: KnownEntry, time: number): number {
  return receivedAt.filter((at) => at >= time).length;
}

/**
 * For an entry that no reader sees. Saving a draft sends no `site.changed`, but a bulk edit of one does, and so does
 * the deletion of a scheduled post.
 */
function hasOnlySiteChanged(id: string, action: Action, { receivedAt }: KnownRecords): boolean {
  if (action.bulkAction !== undefined) return true;
  return action.event === 'deleted' && (receivedAt.get(id) ?? 0) < action.at;
}
