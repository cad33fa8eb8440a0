// When the audit takes its next step, and what is done about a page that differs.
import { pathKey } from '../plan/keys.js';
import { NOTHING } from '../plan/plan.js';
import { WATCH, retryDelay } from '../timing.js';
import { describe } from './describe.js';
import type { Answer } from './events.js';
import { isRestless, judge } from './judge.js';
import { spendTurns, turnOf } from './pace.js';
import { purgeChange, purgeSite, siteCause } from './purges.js';
import { due, type Moment } from './state.js';

export function auditWhenDue(moment: Moment): void {
  const { state, now, effects } = moment;
  const { audit, looks, settings } = state;
  if (settings.watchRate === 0) return;
  const begin = (of: 'home' | 'round'): void => {
    audit.begun[of] = now;
    spendTurns(state, now, 1);
    effects.push({ type: 'read', of, given: null });
  };

  // A webhook or a purge's repeat may be on its way, or Ghost's records may explain it.
  for (const each of audit.doubts.filter(({ isAsked }) => !isAsked)) {
    each.isAsked = (!settings.hasKey || looks.settledAt >= each.at) && due(moment, each.at + WATCH.grace);
    if (each.isAsked) effects.push({ type: 'read', of: 'doubt', given: each.doubt });
  }
  if (audit.begun.home === undefined && due(moment, audit.homeAt)) {
    audit.homeAt = now + WATCH.turnsACycle * turnOf(state);
    begin('home');
  }
  if (
    audit.begun.round === undefined &&
    audit.doubts.length === 0 &&
    due(moment, Math.max(audit.turnAt, audit.roundAt))
  ) {
    audit.roundBegunAt ??= now;
    begin('round');
  }
}

export function onAudited(
  moment: Moment,
  { type, found = { requests: 0, renderMs: 0, failed: true } }: Answer<'home' | 'round'>,
): void {
  const { state, now, effects } = moment;
  const { audit } = state;
  const { requests, renderMs, failed, compared, doubt, contentKey, roundSize } = found;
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
  if (roundSize !== undefined) {
    const { roundBegunAt = begunAt } = audit;
    effects.push({ type: 'round ended', ms: now - roundBegunAt, addresses: roundSize });
    [audit.roundAt, audit.roundBegunAt] = [roundBegunAt + WATCH.turnsARound * turnOf(state), undefined];
  }
  if (!doubt || audit.doubts.some((each) => each.doubt.path === doubt.path)) return;
  if (isRestless(audit, doubt, now)) onDoubtChecked(moment, { type: 'doubt', given: doubt, found: true });
  else audit.doubts.push({ doubt, at: now, isAsked: false });
}

export function onDoubtChecked(
  moment: Moment,
  { given: doubt, found: isStillStored }: Answer<'doubt'>,
): void {
  const { state, now, effects } = moment;
  const { audit, settings } = state;
  const { path } = doubt;
  audit.doubts = audit.doubts.filter((each) => each.doubt.path !== path);
  if (!isStillStored) return;
  const verdict = judge(audit, doubt, settings.home, now);
  const cause = describe({ kind: 'address', path }, 'audit');
  if (verdict !== 'renew') effects.push({ type: 'stale', path });
  // The page is fetched again.
  spendTurns(state, now, 1);

  if (verdict === 'renew') {
    const plan = { ...NOTHING, expire: [pathKey(path)], refetch: [path], what: 'expired: that page' };
    effects.push({ type: 'purge', plan, cause, role: 'routine' });
    // CARD_PAGES=keep leaves pages stale on purpose, so they say nothing of the others.
  } else if (verdict === 'page' || (settings.cardPages === 'keep' && path !== settings.home))
    purgeChange(moment, { kind: 'address', path }, cause, true);
  else purgeSite(moment, siteCause(`the audit found stale pages, the last at ${path}`, 'audit'));
}
