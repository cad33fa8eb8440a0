// When the audit takes its next step, and what is done about a page that differs.
import { planDiffering } from '../plan/plan.js';
import { WATCH, retryDelay } from '../timing.js';
import { describe } from './describe.js';
import type { Answer } from './events.js';
import { isRestless, judge } from './judge.js';
import { spendTurns, turnOf } from './pace.js';
import { purgeSite, siteCause } from './purges.js';
import { due, type Decision, type State } from './state.js';

export function auditWhenDue(decision: Decision): void {
  const { state, now, effects } = decision;
  const { audit, looks, settings } = state;
  if (settings.watchRate === 0) return;
  const begin = (of: 'home' | 'round'): void => {
    audit.begun[of] = now;
    spendTurns(state, now, 1);
  };

  // A webhook or a purge's repeat may be on its way, or Ghost's records may explain it.
  for (const each of audit.doubts.filter(({ isAsked }) => !isAsked)) {
    each.isAsked =
      (!settings.hasAdminKey || looks.settledAt >= each.at) && due(decision, each.at + WATCH.grace);
    if (each.isAsked) effects.push({ type: 'read', of: 'doubt', given: each.doubt });
  }
  if (audit.begun.home === undefined && due(decision, audit.homeAt)) {
    audit.homeAt = now + WATCH.turnsAHomePage * turnOf(state);
    begin('home');
    effects.push({ type: 'read', of: 'home', given: { withMark: now >= audit.boot.askAt } });
  }
  if (
    audit.begun.round === undefined &&
    audit.doubts.length === 0 &&
    due(decision, Math.max(audit.turnAt, nextRoundAt(state)))
  ) {
    audit.roundBegunAt ??= now;
    begin('round');
    effects.push({ type: 'read', of: 'round', given: null });
  }
}

/** The pause after a round is half as long as the site had been quiet by then, so any news ends it. */
function nextRoundAt(state: State): number {
  const { lastRound, foundAt, boot } = state.audit;
  if (!lastRound) return 0;
  const { begunAt, endedAt } = lastRound;
  const quiet = endedAt - Math.max(state.changedAt, foundAt, boot.seenAt);
  const pause = Math.min(quiet / 2, WATCH.turnsAPause * turnOf(state));
  return Math.max(begunAt + WATCH.turnsARound * turnOf(state), endedAt + pause);
}

/** A start of Ghost may bring what it keeps no record of: a theme, routes or a configuration edited on disk. */
function onBootMark({ state, now }: Decision, mark: string): void {
  const { boot } = state.audit;
  if (mark !== (boot.mark ?? mark)) boot.seenAt = now;
  [boot.mark, boot.askAt] = [mark, now + 1.5 * WATCH.turnsAHomePage * turnOf(state)];
}

export function onAudited(
  decision: Decision,
  { type, found = { requests: 0, renderMs: 0, failed: true } }: Answer<'home' | 'round'>,
): void {
  const { state, now, effects } = decision;
  const { audit } = state;
  const { requests, renderMs, failed, compared, suspect: doubt, contentKey, bootMark, roundSize } = found;
  const begunAt = audit.begun[type] ?? now;
  audit.begun[type] = undefined;
  spendTurns(state, begunAt, Math.max(0, requests - 1), renderMs);
  audit.failures = failed ? audit.failures + 1 : requests > 0 ? 0 : audit.failures;
  if (failed)
    audit.turnAt = Math.max(
      audit.turnAt,
      begunAt + retryDelay(audit.failures, WATCH.maxRetry, 2 * turnOf(state)),
    );

  if (compared) effects.push({ type: 'audited' });
  if (compared && type === 'home') state.looks.contentKey = contentKey;
  if (bootMark) onBootMark(decision, bootMark);
  // Ghost may start again before the first mark is read.
  else if (type === 'home') audit.boot.mark ??= '';
  if (roundSize !== undefined) {
    const { roundBegunAt = begunAt } = audit;
    effects.push({ type: 'round ended', ms: now - roundBegunAt, addresses: roundSize });
    [audit.lastRound, audit.roundBegunAt] = [{ begunAt: roundBegunAt, endedAt: now }, undefined];
  }
  if (!doubt || audit.doubts.some((each) => each.doubt.path === doubt.path)) return;
  if (isRestless(audit, doubt, now))
    onDoubtChecked(decision, { type: 'doubt', given: doubt, found: true });
  else audit.doubts.push({ doubt, at: now, isAsked: false });
}

export function onDoubtChecked(
  decision: Decision,
  { given: doubt, found: isStillStored }: Answer<'doubt'>,
): void {
  const { state, now, effects } = decision;
  const { audit } = state;
  const { path } = doubt;
  audit.doubts = audit.doubts.filter((each) => each.doubt.path !== path);
  if (!isStillStored) return;
  if (!isRestless(audit, doubt, now)) audit.foundAt = now;
  const { isStale, site } = judge(state, doubt, now);
  const cause = describe({ kind: 'address', path }, 'audit');
  if (isStale) effects.push({ type: 'stale', path });
  // The page is fetched again.
  spendTurns(state, now, 1);

  if (site === 'purge')
    return purgeSite(decision, siteCause(`the audit found stale pages, the last at ${path}`, 'audit'));
  const plan = planDiffering(path, isStale, site !== undefined);
  effects.push({ type: 'purge', plan, cause, role: isStale || site ? 'change' : 'routine' });
}
