// Whether a site.changed is explained. One request to Ghost sends one, before or after its other events. This
// sets their number against the number of distinct changes; what timing leaves open, Ghost's records may settle.
import { PAIRING } from '../timing.js';
import type { EntryChange } from '../webhook/change.js';
import type { Cause } from './events.js';
import { purgeSite, siteCause } from './purges.js';
import { due, forgetBefore, type Decision, type State } from './state.js';

export const UNEXPLAINED: Cause = {
  ...siteCause('no post or page event explains a site.changed', 'webhook'),
  told: "changed in a way that Ghost does not name, as by redirects or a theme's settings",
};

export function onSiteChanged(decision: Decision): void {
  const { credits, waiting } = decision.state.pairing;
  const fresh = credits.findIndex(({ at, isHeard }) => isHeard && decision.now - at <= PAIRING.window);
  if (fresh !== -1) return void credits.splice(fresh, 1);
  waiting.push(decision.now);
  open(decision);
}

/** The records are read first, so that this one purge covers all that they show. */
export function onSiteWideDelivery(decision: Decision, cause: Cause): void {
  const pending = open(decision);
  pending.certain = { at: decision.now, cause, ...pending.certain, lastAt: decision.now };
  if (!decision.state.settings.hasAdminKey) closePairing(decision);
}

/** For each distinct change that a delivery tells of, and that comes with a `site.changed`. */
export function explain({ state: { pairing }, now }: Decision): void {
  // The other half of one that a purge has just covered must not pass for another's.
  pairing.covered = pairing.covered.filter((at) => now - at <= PAIRING.overdue);
  const at = pairing.covered.shift() ?? pairing.waiting.shift();
  if (at === undefined) pairing.credits.push({ at: now, isHeard: true });
  // It may have taken another's, if its own follows sooner than that one had waited.
  else if (pairing.open) pairing.open.until = now + Math.min(now - at, PAIRING.overdue);
}

/** Counts an action once, however many deliveries it sends. */
export function explainByEntry(
  decision: Decision,
  { id, fingerprint, explainsSiteChange }: EntryChange,
): { isPurged: boolean } {
  const { state, now } = decision;
  const { actions, creditedAt } = state.pairing;
  forgetBefore(actions, now - PAIRING.sameAction, ({ at }) => at);
  forgetBefore(creditedAt, now - PAIRING.heldUp, (at) => at);
  const action = actions.get(fingerprint) ?? { at: now, isPurged: false, isCredited: false };
  actions.set(fingerprint, action);
  if (creditedAt.delete(id)) action.isCredited = true;
  if (explainsSiteChange && !action.isCredited) explain(decision);
  action.isCredited ||= explainsSiteChange;
  return action;
}

/** For each `site.changed` that the records account for. */
export function explainByRecords({ state: { pairing }, now }: Decision, id?: string): void {
  pairing.credits.push({ at: now, isHeard: false });
  if (id === undefined) return;
  pairing.creditedAt.delete(id);
  pairing.creditedAt.set(id, now);
}

/** The records show nothing else for what came before they were asked, so a late credit may stand for each. */
export function spendLateCredits({ state: { pairing } }: Decision, askedAt: number): void {
  while ((pairing.waiting[0] ?? Infinity) <= askedAt && pairing.credits.shift()) pairing.waiting.shift();
}

/** When the oldest delivery came that will purge the site unless it is explained. */
export function waitingSince({ pairing }: State): number {
  return Math.min(pairing.waiting[0] ?? Infinity, pairing.open?.certain?.at ?? Infinity);
}

/** When the records are to be read for a delivery that has no other half. */
export function overdueAt({
  pairing: { waiting, credits, open },
  looks: { askedAt },
  settings,
}: State): number {
  if (!settings.hasAdminKey) return Infinity;
  const isUnasked = (at = 0): boolean => at > askedAt;
  const times = [
    // While a script edits without a pause, the one that waits is always a new one.
    isUnasked(waiting.at(-1)) && isUnasked(open?.since) ? open?.since : waiting.find((at) => isUnasked(at)),
    isUnasked(open?.certain?.at) ? open?.certain?.at : undefined,
    // A change whose site.changed is held up may have a bulk edit held up beside it.
    credits.find(({ at, isHeard }) => isHeard && isUnasked(at))?.at,
  ];
  return Math.min(...times.map((at) => at ?? Infinity)) + PAIRING.overdue;
}

export function settlePairing(decision: Decision): void {
  const { state, now } = decision;
  const { credits, open } = state.pairing;
  const life = state.settings.hasAdminKey ? PAIRING.heldUp : PAIRING.window;
  while (credits[0] && now - credits[0].at > life) credits.shift();
  if (!open) return;
  const oldest = waitingSince(state);
  const isAsking = state.settings.hasAdminKey && oldest > state.looks.settledAt;
  const deadline = oldest + (isAsking ? PAIRING.windowWhileAsking : PAIRING.window);
  if (due(decision, oldest === Infinity ? open.until : Math.min(deadline, open.since + PAIRING.maxSurplus)))
    closePairing(decision);
}

/** Decides now: whatever still waits purges the site. */
export function closePairing(decision: Decision): void {
  if (!decision.state.pairing.open) return;
  if (waitingSince(decision.state) < Infinity) purgeSite(decision, UNEXPLAINED);
  decision.state.pairing.open = undefined;
  decision.effects.push({ type: 'mark', work: 'undecided', isOpen: false });
}

function open({ state: { pairing }, now, effects }: Decision): NonNullable<State['pairing']['open']> {
  if (!pairing.open) effects.push({ type: 'mark', work: 'undecided', isOpen: true });
  return (pairing.open ??= { since: now, until: now });
}
