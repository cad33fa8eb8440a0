// A suspect is a stored page that differs from Ghost's own. It is not acted on at once, since a webhook or the repeat
// of a purge may be on its way, or a poll may explain it. Only if the same copy is still stored later is it judged.
import type { Suspect } from '../../audit/findings.js';
import { planSuspect } from '../../plan/plan.js';
import { WATCH } from '../../timing.js';
import { spendBudget } from '../budget/budget.js';
import type { Decision, Duty } from '../decision.js';
import type { Answer } from '../events.js';
import { describe, siteCause } from '../purges/describe.js';
import { purgeSite } from '../purges/purge-site.js';
import type { State } from '../state.js';
import { changesByItself, judge, recordVerdict } from './judge.js';
import { writable } from './state.js';

export function onSuspect(decision: Decision, suspect: Suspect): void {
  const { state, now } = decision;
  const { suspects } = writable(state);
  if (suspects.some((each) => each.suspect.path === suspect.path)) return;
  // No webhook or poll will explain a part that changes by itself, so there is nothing to wait for.
  if (changesByItself(state, suspect, now)) actOnSuspect(decision, suspect);
  else suspects.push({ suspect, foundAt: now, isRechecking: false });
}

export const recheckSuspects: Duty = {
  dueAt: (state) => Math.min(...state.audit.suspects.map((each) => recheckAt(state, each))),
  run({ state, now, effects }) {
    for (const each of writable(state).suspects) {
      if (recheckAt(state, each) > now) continue;
      each.isRechecking = true;
      effects.push({ type: 'read', of: 'suspect', given: each.suspect });
    }
  },
};

function recheckAt(
  { settings, polls }: State,
  { foundAt, isRechecking }: { foundAt: number; isRechecking: boolean },
): number {
  const awaitsPoll = settings.hasAdminKey && polls.settledAt < foundAt;
  return settings.watchRate === 0 || isRechecking || awaitsPoll ? Infinity : foundAt + WATCH.grace;
}

export function onSuspectRechecked(
  decision: Decision,
  { given: suspect, found: isStillStored }: Answer<'suspect'>,
): void {
  const audit = writable(decision.state);
  audit.suspects = audit.suspects.filter((each) => each.suspect.path !== suspect.path);
  if (isStillStored) actOnSuspect(decision, suspect);
}

function actOnSuspect(decision: Decision, suspect: Suspect): void {
  const { state, now, effects } = decision;
  const { path } = suspect;
  const verdict = judge(state, suspect, now);
  recordVerdict(decision, verdict);
  const { isStale, site } = verdict;
  if (isStale) effects.push({ type: 'stale', path });
  // The purge has the page fetched again.
  spendBudget(state, { requests: 1, begunAt: now });

  if (site === 'purge') {
    purgeSite(decision, siteCause(`the audit found stale pages, the last at ${path}`, 'audit'));
    return;
  }
  const expiresSite = site === 'expire';
  effects.push({
    type: 'purge',
    plan: planSuspect(path, { isStale, expireSite: expiresSite }),
    cause: describe({ kind: 'address', path }, 'audit'),
    role: isStale || expiresSite ? 'change' : 'routine',
  });
}
