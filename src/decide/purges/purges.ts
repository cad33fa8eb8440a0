// Purges that reach less than the whole site. plan/ chooses their keys.
import { plan, planOtherPages, type Plan, type PlanOptions } from '../../plan/plan.js';
import type { Change } from '../../webhook/change.js';
import type { Decision } from '../decision.js';
import type { Cause, Purge } from '../events.js';
import { routesForPlan } from '../routes/current-routes.js';
import type { State } from '../state.js';
import { writable } from './state.js';

export interface Occasion {
  cause: Cause;
  /** No delivery told of the change. It may be old, so no page is merely expired. */
  isLate: boolean;
  /** When the `site.changed` came that led a poll to the change. The time that the promise allows runs from then. */
  toldAt?: number;
}

function planOptions(state: State, { isLate }: Occasion): PlanOptions {
  const { home, cardPages, listingPaths, hasLinkKeys } = state.settings;
  return { home, cardPages, listingPaths, hasLinkKeys, routes: routesForPlan(state), late: isLate };
}

/** Purges the pages that are known to show what changed. Returns the plan, unless the change reaches no page. */
export function purgeChange(
  { state, effects }: Decision,
  change: Change,
  occasion: Occasion,
  role: Purge['role'] = 'change',
): Plan | undefined {
  const planned = plan(change, planOptions(state, occasion));
  if (!planned) return undefined;
  effects.push({ type: 'purge', plan: planned, cause: occasion.cause, role });
  writable(state).hasReliedOnRoutes = true;
  return planned;
}

/** Adds the pages with these keys to a change that has been purged already. */
export function purgeFurtherPages(
  { state, effects }: Decision,
  occasion: Occasion,
  keys: string[],
  why: string,
): void {
  const planned = planOtherPages(keys, planOptions(state, occasion));
  if (!planned) return;
  effects.push({ type: 'purge', plan: planned, cause: { ...occasion.cause, why }, role: 'follow-up' });
}

/** Ghost may have changed at any time before the start. */
export function noteStart({ state, now }: Decision): void {
  writable(state).changedAt = now;
}

/** Called at the end of each decision. The audit's own purges are no sign that anything changed in Ghost. */
export function noteChanges({ state, now, effects }: Decision): void {
  const hasChange = effects.some((effect) => effect.type === 'purge' && effect.cause.source !== 'audit');
  if (hasChange) writable(state).changedAt = now;
}
