// What becomes of an unexplained `site.changed` when Ghost is too slow to be polled in time.
//
// Its cause may be a new menu or a bulk paywall, and only Ghost can tell which. Emptying the cache of a Ghost that
// is slow already is an outage. So the site is expired, as for a cosmetic change, and purged once Ghost has shown
// a reason. The price is that a withdrawal is late by the time that Ghost takes to show it. To keep that short,
// the action log is read by itself: that is one request, where a poll is several in a row.
import { planCosmetic } from '../../plan/plan.js';
import { PAIRING } from '../../timing.js';
import type { Decision, Duty } from '../decision.js';
import type { Answer } from '../events.js';
import { siteCause } from '../purges/describe.js';
import { doneBy, mayWithdraw } from '../records/log-rules.js';
import { ENTRY_KINDS } from '../records/state.js';
import type { State } from '../state.js';
import { isDeliveryWaiting } from './pairing.js';
import { writable, type UndecidedPeriod } from './state.js';

/** False once the log has shown harm, and wherever it could not show it. The usual deadline then applies. */
export function mayOutwaitGhost({ webhooks, records, settings }: State): boolean {
  if (!settings.hasAdminKey || settings.cardPages === 'purge') return false;
  if (records.logReadThrough === undefined) return false;
  if (!ENTRY_KINDS.every((kind) => records.lists[kind].isComplete)) return false;
  return webhooks.undecided?.logShows !== 'harm';
}

/** When the site is purged all the same, if no poll has ended the wait. */
export function outwaitUntil(period: Readonly<UndecidedPeriod>): number {
  const { since, expiredAt, logAskedSince, logOwedSince } = period;
  // In a stream of edits no delivery waits long enough to have the site expired.
  if (expiredAt === undefined) return since + PAIRING.maxSurplus;
  const uncheckedSince = logAskedSince ?? logOwedSince ?? Infinity;
  return Math.min(uncheckedSince + PAIRING.slowLog, since + PAIRING.slowPoll);
}

export const readActions: Duty = {
  dueAt(state) {
    const { undecided } = state.webhooks;
    if (!undecided || !isDeliveryWaiting(state) || !mayOutwaitGhost(state)) return Infinity;
    if (undecided.logAskedSince !== undefined) return Infinity;
    // The first read is made before Ghost is known to be slow. A quick Ghost is spared any further one.
    if (undecided.logShows && undecided.expiredAt === undefined) return Infinity;
    return (undecided.logOwedSince ?? Infinity) + PAIRING.overdue;
  },
  run({ state, effects }) {
    const { undecided } = writable(state);
    if (undecided?.logOwedSince === undefined) return;
    const given = { afterId: state.records.logReadThrough ?? '', since: undecided.logOwedSince };
    undecided.logAskedSince = given.since;
    undecided.logOwedSince = undefined;
    effects.push({ type: 'read', of: 'actions', given });
  },
};

export function onActions({ state }: Decision, { given, found }: Answer<'actions'>): void {
  const { undecided } = writable(state);
  // The period that asked may have ended.
  if (undecided?.logAskedSince !== given.since) return;
  const uncovered = found?.filter((action) => doneBy(action) > state.purges.sitePurgedAt);
  const isHarmless = uncovered?.every((action) => !mayWithdraw(action, uncovered, state.records));
  undecided.logShows = isHarmless ? 'no harm' : 'harm';
  undecided.logAskedSince = undefined;
}

/** This must follow `settleUndecided`, which ends every wait that is not for a slow Ghost. */
export const expireWhileWaiting: Duty = {
  dueAt({ webhooks: { undecided, waiting } }) {
    if (!undecided) return Infinity;
    const { siteWide, expiredAt = -Infinity } = undecided;
    const arrivals = siteWide ? [...waiting, siteWide.firstAt, siteWide.lastAt] : waiting;
    const first = arrivals.reduce((least, at) => (at > expiredAt ? Math.min(least, at) : least), Infinity);
    return first + PAIRING.windowWhilePolling;
  },
  run({ state, now, effects }) {
    const { undecided } = writable(state);
    if (!undecided) return;
    undecided.expiredAt = now;
    const plan = planCosmetic(state.settings.home, { tagSlugs: [] });
    const cause = siteCause('Ghost is slow to say what has changed', 'webhook');
    effects.push({ type: 'purge', plan, cause, role: 'change' });
  },
};
