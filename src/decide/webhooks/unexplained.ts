// What becomes of a `site.changed` that nothing explains in time: it purges the whole site. Its cause may be a bulk
// edit, a redirect or a theme's setting, any of which may have withdrawn something from any page.
import { PAIRING } from '../../timing.js';
import type { Decision, Duty } from '../decision.js';
import type { Cause } from '../events.js';
import { siteCause } from '../purges/describe.js';
import { purgeSite } from '../purges/purge-site.js';
import type { State } from '../state.js';
import { isDeliveryWaiting, oldestWaitingAt } from './pairing.js';
import { mayOutwaitGhost, outwaitUntil } from './slow-ghost.js';
import { writable } from './state.js';

export const UNEXPLAINED: Cause = {
  ...siteCause('no post or page event explains a site.changed', 'webhook'),
  told: "changed in a way that Ghost does not name, as by redirects or a theme's settings",
};

export const settleUndecided: Duty = { dueAt: settleAt, run: settleNow };

function settleAt(state: State): number {
  const { webhooks, polls, settings } = state;
  if (!webhooks.undecided) return Infinity;
  if (!isDeliveryWaiting(state)) return webhooks.undecided.until;

  const oldest = oldestWaitingAt(state);
  const awaitsPoll = settings.hasAdminKey && oldest > polls.settledAt;
  if (awaitsPoll && mayOutwaitGhost(state)) return outwaitUntil(webhooks.undecided);
  const patience = awaitsPoll ? PAIRING.windowWhilePolling : PAIRING.window;
  // In a stream of edits each may be paired with the `site.changed` of the one before, so that the one left over
  // never grows old. The length of the period is limited for that reason.
  return Math.min(oldest + patience, webhooks.undecided.since + PAIRING.maxSurplus);
}

/** Ends the undecided period. If any delivery still waits, the site is purged. */
export function settleNow(decision: Decision): void {
  const { state, effects } = decision;
  if (!state.webhooks.undecided) return;
  if (isDeliveryWaiting(state)) purgeSite(decision, UNEXPLAINED);
  writable(state).undecided = undefined;
  effects.push({ type: 'mark', work: 'undecided', isOpen: false });
}
