// The request budget: the watch's polls and the audit share a small, steady rate of requests to Ghost.
// Only work that can wait (the audit's round, a large site's slices) waits for the budget, but the rest is charged too.
import { WATCH } from '../../timing.js';
import type { State } from '../state.js';
import { writable } from './state.js';

/** After a slow answer, Ghost is left alone for this many times as long as the answer took. */
const SLOW_PAUSE_FACTOR = 4;

interface Spending {
  requests: number;
  begunAt: number;
  /** How long Ghost took, where that is a sign of its load. */
  tookMs?: number;
}

/** The time that one request costs. At a rate of 0 a large site's posts are still read once, at the default rate. */
export function requestInterval({ settings }: State): number {
  return WATCH.requestInterval / (settings.watchRate || 1);
}

export function spendBudget(state: State, { requests, begunAt, tookMs = 0 }: Spending): void {
  const budget = writable(state);
  budget.freeAt = Math.max(budget.freeAt, begunAt) + requests * requestInterval(state);
  if (tookMs > WATCH.slowRender) {
    pauseBudgetUntil(state, begunAt + Math.min(WATCH.maxPause, SLOW_PAUSE_FACTOR * tookMs));
  }
}

export function pauseBudgetUntil(state: State, time: number): void {
  const budget = writable(state);
  budget.freeAt = Math.max(budget.freeAt, time);
}
