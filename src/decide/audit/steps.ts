// The audit compares stored pages with Ghost's own, to find the changes that leave no webhook and no record. It has
// two kinds of step: the home page every few seconds, and a round through the sitemap, one page at a time.
import type { AuditReport } from '../../audit/findings.js';
import { WATCH, retryDelay } from '../../timing.js';
import { pauseBudgetUntil, requestInterval, spendBudget } from '../budget/budget.js';
import type { Decision, Duty } from '../decision.js';
import type { Answer } from '../events.js';
import type { State } from '../state.js';
import { writable } from './state.js';
import { onSuspect } from './suspects.js';

type Step = 'home' | 'round';

const NO_ANSWER: AuditReport = { requests: 0, renderMs: 0, failed: true };
/** In intervals between two audits of the home page, so that every second one reads the boot mark. */
const BOOT_MARK_INTERVAL = 1.5;

export const auditHomePage: Duty = {
  dueAt: (state) => (canBegin(state, 'home') ? state.audit.nextHomePageAt : Infinity),
  run(decision) {
    const { state, now, effects } = decision;
    writable(state).nextHomePageAt = now + WATCH.intervalsPerHomePage * requestInterval(state);
    begin(decision, 'home');
    effects.push({ type: 'read', of: 'home', given: { withMark: now >= state.audit.boot.askAt } });
  },
};

export const auditNextPage: Duty = {
  dueAt(state) {
    // The verdict on a suspect may renew every page, so the round waits for it.
    if (!canBegin(state, 'round') || state.audit.suspects.length > 0) return Infinity;
    return Math.max(state.budget.freeAt, nextRoundAt(state));
  },
  run(decision) {
    writable(decision.state).roundBegunAt ??= decision.now;
    begin(decision, 'round');
    decision.effects.push({ type: 'read', of: 'round', given: null });
  },
};

function canBegin({ settings, audit }: State, step: Step): boolean {
  return settings.watchRate > 0 && audit.begunAt[step] === undefined;
}

/** One request is paid for in advance, and any others when the step ends. */
function begin({ state, now }: Decision, step: Step): void {
  writable(state).begunAt[step] = now;
  spendBudget(state, { requests: 1, begunAt: now });
}

/** The pause after a round is half as long as the site had been quiet by then, so any new change ends it. */
function nextRoundAt(state: State): number {
  const { lastRound, differedAt, boot } = state.audit;
  if (!lastRound) return 0;
  const interval = requestInterval(state);
  const quietMs = lastRound.endedAt - Math.max(state.purges.changedAt, differedAt, boot.changedAt);
  const pauseMs = Math.min(quietMs / 2, WATCH.maxIntervalsPerPause * interval);
  return Math.max(lastRound.begunAt + WATCH.minIntervalsPerRound * interval, lastRound.endedAt + pauseMs);
}

export function onAudited(decision: Decision, { type: step, found = NO_ANSWER }: Answer<Step>): void {
  const { state, now, effects } = decision;
  const audit = writable(state);
  const begunAt = audit.begunAt[step] ?? now;
  audit.begunAt[step] = undefined;
  payForStep(state, found, begunAt);

  if (found.compared) effects.push({ type: 'audited' });
  if (found.compared && step === 'home') audit.contentKey = found.contentKey;
  if (found.bootMark) {
    onBootMark(decision, found.bootMark);
  } else if (step === 'home') {
    // Ghost may start again before the first mark is read. No mark equals this one, so the first counts as a start.
    audit.boot.mark ??= '';
  }
  if (found.roundSize !== undefined) endRound(decision, audit.roundBegunAt ?? begunAt, found.roundSize);
  if (found.suspect) onSuspect(decision, found.suspect);
}

function payForStep(state: State, { requests, renderMs, failed }: AuditReport, begunAt: number): void {
  const audit = writable(state);
  spendBudget(state, { requests: Math.max(0, requests - 1), begunAt, tookMs: renderMs });
  if (failed) {
    audit.failures++;
    pauseBudgetUntil(state, begunAt + retryDelay(audit.failures, WATCH.maxRetry, 2 * requestInterval(state)));
  } else if (requests > 0) {
    // A step that did not reach Ghost says nothing of whether Ghost is up.
    audit.failures = 0;
  }
}

/** A start of Ghost may bring what Ghost keeps no record of: a theme, routes or a configuration edited on disk. */
function onBootMark({ state, now }: Decision, mark: string): void {
  const { boot } = writable(state);
  if (boot.mark !== undefined && boot.mark !== mark) boot.changedAt = now;
  boot.mark = mark;
  boot.askAt = now + BOOT_MARK_INTERVAL * WATCH.intervalsPerHomePage * requestInterval(state);
}

function endRound({ state, now, effects }: Decision, begunAt: number, addresses: number): void {
  const audit = writable(state);
  audit.lastRound = { begunAt, endedAt: now };
  audit.roundBegunAt = undefined;
  effects.push({ type: 'round ended', ms: now - begunAt, addresses });
}
