import { plan, planSite, type PlanOptions } from '../plan/plan.js';
import type { Change } from '../webhook/change.js';
import { describe } from './describe.js';
import type { Cause, Purge, Source } from './events.js';
import type { Decision } from './state.js';

/** `late` for a change that no delivery told of. It may be old, or part of a bulk edit, so nothing of it is merely expired. */
export function planOptions({ state: { settings, routes } }: Decision, late: boolean): PlanOptions {
  const { home, cardPages, listingPaths } = settings;
  return { home, cardPages, listingPaths, routes: routes.current, late };
}

/** For a change that reaches less than the site. False if it reaches no page. */
export function purgeChange(
  decision: Decision,
  change: Change,
  cause: Cause,
  isLate: boolean,
  role: Purge['role'] = 'change',
): boolean {
  const work = plan(change, planOptions(decision, isLate));
  if (!work) return false;
  decision.effects.push({ type: 'purge', plan: work, cause, role });
  decision.state.hasNarrowed = true;
  return true;
}

export const siteCause = (why: string, source: Source): Cause => describe({ kind: 'site' }, source, why);

export function expireSite({ state, effects }: Decision, cause: Cause): void {
  effects.push({ type: 'purge', plan: planSite('expire', state.settings.home), cause, role: 'change' });
}

/** It covers every change so far, and so every delivery that waits. */
export function purgeSite(decision: Decision, cause: Cause): void {
  const { state, now, effects } = decision;
  const { pairing, looks, settings } = state;
  const lastHeard = Math.max(pairing.waiting.at(-1) ?? 0, pairing.open?.certain?.at ?? 0);
  cause = pairing.open?.certain?.cause ?? cause;
  effects.push({ type: 'purge', plan: planSite('purge', settings.home), cause, role: 'change' });
  [state.sitePurgedAt, state.hasNarrowed] = [now, false];
  pairing.covered = pairing.waiting.splice(0);
  if (pairing.open) pairing.open.certain = undefined;

  // What it was for must not be found later and taken for missed, and the routes may be new.
  if (!settings.hasAdminKey) state.routes.readAt = now;
  else if (lastHeard > looks.syncedAt)
    looks.owed = { source: 'webhook', retryAt: now, ...looks.owed, since: now };
}
