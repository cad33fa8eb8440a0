import type { Decision } from '../decision.js';
import { settleNow } from '../webhooks/unexplained.js';
import { beat, isCatchingUp } from './heartbeat.js';
import { writable } from './state.js';

/**
 * Ends the run without waiting for anything. A snapshot that has not been acted on is dropped whole, so the
 * next start finds the same changes.
 */
export function onStop(decision: Decision): void {
  settleNow(decision);
  if (!isCatchingUp(decision.state)) beat(decision);
  writable(decision.state).phase = 'stopped';
}
