// What each action in Ghost's log means for readers.
import { PAIRING, RECORDS } from '../timing.js';
import { UNSEEN_SETTING, type Action, type Entry } from '../watch/snapshot.js';
import type { Change, EntryChange } from '../webhook/change.js';
import { DELIVERIES_KEPT, entryChange, knownFrom, type KnownEntry } from './entry-change.js';
import type { State } from './state.js';

export interface Discovery {
  /** Missing for something that changed no page. */
  change?: Change;
  why?: string;
  /** Ghost sends a webhook for such a change. */
  isAnnounced?: boolean;
  /** It happened a moment ago, and Ghost sends one `site.changed` for it. */
  explainsSiteChange?: boolean;
  /** It happened before this time, so a purge of the site since then has covered it. */
  before?: number;
  /** It may show on every page, but withdraws nothing and moves no address. */
  isHarmless?: boolean;
  /** The slug of the tag that it is about. */
  tag?: string;
  isTheme?: boolean;
  /** Posts differ from the records for it, with no date of their own. */
  changesManyPosts?: boolean;
}

export function siteFinding(why: string, isAnnounced: boolean, before?: number): Discovery {
  return { change: { kind: 'site' }, why, isAnnounced, before };
}

const isBulk = ({ resource, resourceId }: Action): boolean =>
  ['post', 'page'].includes(resource) && !resourceId;
/** Its `site.changed` may still be on the way. */
export const isRecent = ({ at }: Action, now: number): boolean => now - at < PAIRING.heldUp - RECORDS.second;

export function changesManyPosts(action: Action): boolean {
  const { resource, event } = action;
  return resource === 'tag' ? event !== 'added' : isBulk(action);
}

/** For an action that names no post or page. */
export function readAction(action: Action, now: number): Discovery | undefined {
  const { resource, event, key = '', isContinued } = action;
  const siteWide = (why: string, isAnnounced = true): Discovery =>
    siteFinding(why, isAnnounced, action.at + RECORDS.second);
  const explainsSiteChange = isRecent(action, now);
  if (isBulk(action)) return siteWide('posts were edited in bulk');
  // Ghost sends no webhook when Stripe is disconnected, or when saving a draft renames a tag.
  if (resource === 'setting')
    return UNSEEN_SETTING.test(key)
      ? undefined
      : siteWide('a setting was changed', !key.startsWith('stripe_'));
  if (resource === 'tag' && event !== 'added') return siteWide(`a tag was ${event}`, !isContinued);
  // A tag made by saving a post has no site.changed of its own.
  if (resource === 'tag' && !isContinued)
    return { change: { kind: 'tag', action: 'added', slug: '' }, explainsSiteChange };
  if (resource === 'label' && event !== 'added') return { explainsSiteChange };
  if (resource === 'offer')
    return { change: { kind: 'api' }, why: 'an offer was changed', explainsSiteChange };
  if (['api_key', 'integration'].includes(resource) && event !== 'added')
    return { change: { kind: 'api' }, why: 'a key was replaced or deleted' };
  return undefined;
}

interface Logged {
  state: State;
  now: number;
  id: string;
  actions: Action[];
  /** As it was last seen and as it is, while it is public, and what the two differ by. */
  before?: KnownEntry;
  entry?: Entry;
  change?: EntryChange;
}

/** For the actions that name one post or page. */
export function readEntryActions({
  state,
  now,
  id,
  actions,
  before,
  entry,
  change,
}: Logged): Discovery | undefined {
  const last = actions.at(-1);
  if (!last) return undefined;
  const explainsSiteChange = isRecent(last, now);
  const { isComplete } = state.records.lists[last.resource === 'page' ? 'page' : 'post'];
  if (!before && entry && !isComplete)
    return siteFinding('a post has changed whose old address is not known', true);
  // A bulk edit of one post leaves its date alone, and its site.changed counts as any bulk edit's.
  const mayBeBulk = change?.changed.length && !change.changed.includes('updated_at');
  if (change) return { change, isAnnounced: true, explainsSiteChange: explainsSiteChange && !mayBeBulk };
  if (before && entry) {
    // An SEO edit leaves no trace but this, and two edits may share a second.
    const heard = before.heard?.filter((at) => at >= last.at - RECORDS.loggedLate).length ?? 0;
    if (heard >= Math.min(DELIVERIES_KEPT, actions.filter(({ at }) => at === last.at).length))
      return undefined;
    return {
      change: entryChange(id, before, knownFrom(entry), entry),
      isAnnounced: heard === 0,
      explainsSiteChange,
    };
  }
  // Ghost announces the deletion of a scheduled post, which no reader ever saw.
  const wasUnseen = isComplete && last.event === 'deleted' && (state.heardAt.get(id) ?? 0) < last.at;
  return wasUnseen ? { explainsSiteChange } : undefined;
}
