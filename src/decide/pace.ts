import { WATCH } from '../timing.js';
import type { State } from './state.js';

/** The time that one request of the watch takes up. At a rate of 0 it only finishes reading a large site's posts. */
export const turnOf = ({ settings }: State): number => WATCH.turn / (settings.watchRate || 1);

/** Shares a small, steady number of requests between the looks and the audit, and fewer while Ghost is slow. */
export function spendTurns(state: State, since: number, requests: number, tookMs = 0): void {
  const pause = tookMs > WATCH.slowRender ? Math.min(WATCH.maxPause, 4 * tookMs) : 0;
  state.audit.turnAt = Math.max(
    Math.max(state.audit.turnAt, since) + requests * turnOf(state),
    since + pause,
  );
}
