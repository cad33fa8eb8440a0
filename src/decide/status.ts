// What the rest of the program may ask about the state.
import type { State } from './state.js';

export { problemsOf, type Problem } from './alarm/alarm.js';
export { routesStatus, type RoutesStatus } from './routes/routes.js';
export { isBusy } from './state.js';

/** Whether a delivery waits for a poll, so that the site is purged unless Ghost answers in time. */
export function isAwaitingPoll({ webhooks, polls }: State): boolean {
  return webhooks.undecided !== undefined && polls.current !== undefined;
}

/** Whether the purges for what changed before this start have all been decided. */
export function isCaughtUp({ lifecycle, polls }: State): boolean {
  return lifecycle.phase === 'running' && polls.owed?.source !== 'start';
}

/** Whether the audit or the polls have failed twice in a row. With the watch off, neither is recent enough to tell. */
export function isGhostDown({ audit, polls, settings }: State): boolean {
  return settings.watchRate > 0 && Math.max(audit.failures, polls.failures) > 1;
}
