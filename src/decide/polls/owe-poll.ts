import type { Decision } from '../decision.js';
import { writable } from './state.js';

/**
 * Asks for a full poll that is retried until it succeeds, for changes up to now that the records do not have yet.
 * If one is owed already, it keeps its source and its time to retry.
 */
export function owePoll({ state, now }: Decision, source: 'start' | 'webhook'): void {
  const polls = writable(state);
  if (polls.owed) polls.owed.since = now;
  else polls.owed = { source, since: now, retryAt: now };
}
