// Pairs each `site.changed` with the change that explains it.
//
// One request to Ghost sends one `site.changed`, before or after its other webhooks. Nothing in a `site.changed`
// says which request sent it, so pairing is done by counting. A `site.changed` that comes first *waits* for a
// change, and a change that comes first leaves a *credit* for its `site.changed`. Where either is overdue, Ghost
// is polled, and what the poll discovers gives credits too. unexplained.ts deals with whatever still waits then.
import { PAIRING } from '../../timing.js';
import type { EntryChange } from '../../webhook/change.js';
import type { Decision, Duty } from '../decision.js';
import type { Cause } from '../events.js';
import { forgetBefore } from '../forget-before.js';
import type { State } from '../state.js';
import { writable, type EditorAction, type UndecidedPeriod } from './state.js';

export function onSiteChanged(decision: Decision): void {
  const { state, now } = decision;
  const { credits, waiting } = writable(state);
  // Any other credit may be for another request, so it is spent only once a poll has shown nothing else.
  const fresh = credits.findIndex(({ at, from }) => from === 'delivery' && now - at <= PAIRING.window);
  if (fresh === -1) {
    waiting.push(now);
    openUndecided(decision);
  } else {
    credits.splice(fresh, 1);
  }
}

/** Holds a delivery that reaches every page until Ghost is polled, so that one purge covers all that the poll finds. */
export function holdSiteWideDelivery(decision: Decision, cause: Cause): void {
  const { now } = decision;
  const undecided = openUndecided(decision);
  if (undecided.siteWide) undecided.siteWide.lastAt = now;
  else undecided.siteWide = { firstAt: now, lastAt: now, cause };
}

/** Begins the period in which deliveries wait. It is marked on disk, since Ghost does not send a delivery again: after a crash the start purges the site. */
function openUndecided({ state, now, effects }: Decision): UndecidedPeriod {
  const webhooks = writable(state);
  if (!webhooks.undecided) {
    webhooks.undecided = { since: now, until: now };
    effects.push({ type: 'mark', work: 'undecided', isOpen: true });
  }
  webhooks.undecided.logOwedSince ??= now;
  return webhooks.undecided;
}

/** Sets one change that a delivery told of against one `site.changed`. */
export function explainByDelivery({ state, now }: Decision): void {
  const webhooks = writable(state);
  // A purge of the site may just have dealt with this change's `site.changed`. The change is paired with that one,
  // or else it would cancel an unrelated one.
  webhooks.covered = webhooks.covered.filter((at) => now - at <= PAIRING.overdue);
  const pairedAt = webhooks.covered.shift() ?? webhooks.waiting.shift();
  if (pairedAt === undefined) {
    webhooks.credits.push({ at: now, from: 'delivery' });
  } else if (webhooks.undecided) {
    // This change may have been paired with another request's `site.changed`. Keep the period open briefly in case
    // its own arrives, so that the limit on the period's length still counts from its beginning.
    webhooks.undecided.until = now + Math.min(now - pairedAt, PAIRING.overdue);
  }
}

/** The action that sent this delivery. The first delivery of an action begins its record. */
export function trackAction({ state, now }: Decision, { fingerprint }: EntryChange): EditorAction {
  const { actions } = writable(state);
  forgetBefore(actions, now - PAIRING.sameAction, ({ at }) => at);
  const action = actions.get(fingerprint) ?? { at: now, isPurged: false, isCounted: false };
  actions.set(fingerprint, action);
  return action;
}

/** An action explains one `site.changed`, however many deliveries it sends, and even if a poll saw it first. */
export function explainByAction(decision: Decision, action: EditorAction, change: EntryChange): void {
  const { creditedAt } = writable(decision.state);
  forgetBefore(creditedAt, decision.now - PAIRING.heldUp, (at) => at);
  if (creditedAt.has(change.id)) {
    creditedAt.delete(change.id);
    action.isCounted = true;
  }
  if (change.explainsSiteChange && !action.isCounted) {
    explainByDelivery(decision);
    action.isCounted = true;
  }
}

/** Gives a credit for one change that a poll discovered. `entryId` names the post or page, if it is about one. */
export function explainByPoll({ state, now }: Decision, entryId?: string): void {
  const { credits, creditedAt } = writable(state);
  if (!mayBeCovered(state, now)) credits.push({ at: now, from: 'poll' });
  if (entryId === undefined) return;
  // Deleting first keeps the map in order of time.
  creditedAt.delete(entryId);
  creditedAt.set(entryId, now);
}

/** Whether a purge of the site may have dealt with a discovery's `site.changed`. Its credit would hide another. */
function mayBeCovered(state: State, now: number): boolean {
  if (state.webhooks.unpolledCoveredAt !== undefined) return true;
  return !isDeliveryWaiting(state) && now - state.purges.sitePurgedAt <= PAIRING.heldUp;
}

/**
 * Called once a poll's discoveries have been acted on. The poll has seen every logged change up to `askedAt`,
 * so no hidden bulk edit is left. Any credit may now cancel a `site.changed` from before then, however old it is.
 */
export function spendCreditsAfterPoll({ state }: Decision, askedAt: number): void {
  const webhooks = writable(state);
  const { waiting, credits, unpolledCoveredAt = Infinity } = webhooks;
  if (unpolledCoveredAt <= askedAt) webhooks.unpolledCoveredAt = undefined;
  while (credits.length > 0 && waiting[0] !== undefined && waiting[0] <= askedAt) {
    credits.shift();
    waiting.shift();
  }
}

/** A credit that lived on would hide the `site.changed` of a later change. */
export const dropOldCredits: Duty = {
  // This is tidying, so it sets no deadline, and is done in the next decision that is made anyway.
  dueAt: (state, now) => (hasOldCredit(state, now) ? now : Infinity),
  run({ state, now }) {
    while (hasOldCredit(state, now)) writable(state).credits.shift();
  },
};

function hasOldCredit(state: State, now: number): boolean {
  const { webhooks, settings } = state;
  const [oldest] = webhooks.credits;
  const lifetime = settings.hasAdminKey ? PAIRING.heldUp : PAIRING.window;
  return oldest !== undefined && pairingTime(state, now) - oldest.at > lifetime;
}

/**
 * The time by which credits and logged actions grow too old to explain a `site.changed`. It stands still while the
 * site is expired for a slow Ghost, or else that Ghost's answer would always come too late.
 */
export function pairingTime({ webhooks: { undecided } }: State, now: number): number {
  return undecided?.expiredAt === undefined ? now : undecided.since + PAIRING.windowWhilePolling;
}

/** Called when the site is purged, which leaves no delivery anything to wait for. */
export function coverWaitingDeliveries(decision: Decision): void {
  const webhooks = writable(decision.state);
  const newest = webhooks.waiting.at(-1) ?? -Infinity;
  if (newest > decision.state.polls.syncedAt) webhooks.unpolledCoveredAt = newest;
  webhooks.covered = webhooks.waiting;
  webhooks.waiting = [];
  releaseSiteWideDeliveries(decision);
}

/** Called when the deliveries that reach every page have been dealt with. */
export function releaseSiteWideDeliveries({ state }: Decision): void {
  const { undecided } = writable(state);
  if (undecided) undecided.siteWide = undefined;
}

/** When the oldest delivery came that may yet purge the site, or Infinity if none waits. */
export function oldestWaitingAt({ webhooks }: State): number {
  return Math.min(webhooks.waiting[0] ?? Infinity, webhooks.undecided?.siteWide?.firstAt ?? Infinity);
}

/** When the newest delivery began to wait, or 0 if none waits. Site-wide deliveries wait together, from the first. */
export function newestWaitingAt({ webhooks }: State): number {
  return Math.max(webhooks.waiting.at(-1) ?? 0, webhooks.undecided?.siteWide?.firstAt ?? 0);
}

export const isDeliveryWaiting = (state: State): boolean => oldestWaitingAt(state) < Infinity;

/** When Ghost is to be polled for a delivery that is still unpaired and that came after the last poll began. */
export function pollForDeliveriesAt(state: State): number {
  const { webhooks, polls, settings } = state;
  if (!settings.hasAdminKey) return Infinity;
  const siteWideAt = webhooks.undecided?.siteWide?.firstAt ?? 0;
  // If a post's `site.changed` is late, a bulk edit's may be late too. Only a poll can find out.
  const credit = webhooks.credits.find(({ at, from }) => from === 'delivery' && at > polls.askedAt);
  const unpairedSince = Math.min(
    unpolledSiteChangedAt(state),
    siteWideAt > polls.askedAt ? siteWideAt : Infinity,
    credit?.at ?? Infinity,
  );
  return unpairedSince + PAIRING.overdue;
}

function unpolledSiteChangedAt({ webhooks: { waiting, undecided }, polls }: State): number {
  const firstUnpolled = waiting.find((at) => at > polls.askedAt);
  if (firstUnpolled === undefined) return Infinity;
  // While a script edits without a pause, the `site.changed` that waits is always a new one, and would never be
  // overdue. So the wait counts from the beginning of the period.
  return undecided && undecided.since > polls.askedAt ? undecided.since : firstUnpolled;
}
