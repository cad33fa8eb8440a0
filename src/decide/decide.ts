import { clearAlarm } from './alarm/alarm.js';
import { auditHomePage, auditNextPage, onAudited } from './audit/steps.js';
import { onSuspectRechecked, recheckSuspects } from './audit/suspects.js';
import type { Decision, Duty } from './decision.js';
import type { Effect, Event } from './events.js';
import { heartbeat } from './lifecycle/heartbeat.js';
import { onStart } from './lifecycle/start.js';
import { onStop } from './lifecycle/stop.js';
import { finishPoll, onSnapshot } from './polls/finish-poll.js';
import { startPoll } from './polls/start-poll.js';
import { noteChanges } from './purges/purges.js';
import { onSitemap, readSitemap } from './routes/routes.js';
import { giveUpSpotCheck, onNeighbours, onSpotChecked } from './spot-checks/spot-check.js';
import type { State } from './state.js';
import { onDelivery } from './webhooks/deliveries.js';
import { dropOldCredits } from './webhooks/pairing.js';
import { expireWhileWaiting, onActions, readActions } from './webhooks/slow-ghost.js';
import { settleUndecided } from './webhooks/unexplained.js';

/** All that falls due with time, the most urgent first. */
const DUTIES: Duty[] = [
  finishPoll,
  dropOldCredits,
  settleUndecided,
  expireWhileWaiting,
  giveUpSpotCheck,
  readActions,
  startPoll,
  readSitemap,
  recheckSuspects,
  auditHomePage,
  auditNextPage,
  heartbeat,
];

/**
 * The one place that decides what to purge, what to read and what to save.
 *
 * It takes one event, then runs the duties that are due, and updates `state` in place. The first call, whatever
 * its event, is also the start, which makes up for the time that the server was down.
 *
 * The caller must:
 * - carry out the effects in order, and save all that one call gives in one commit;
 * - answer each `read` effect with exactly one event, without `found` if the read failed;
 * - call again by `wakeAt`, with a `time` event if nothing else has happened;
 * - never let `now` go back, and discard the state if a call throws.
 *
 * In return:
 * - There is no I/O, clock, timer or logger here, so the same events at the same times give the same effects.
 * - `wakeAt` is after `now`, and no later than the next deadline. A call that comes early does no harm.
 * - A change is saved as known in the same call that purges for it, so a crash loses both or neither. Work that
 *   spans calls is noted by a `mark` effect, and the next start finishes it.
 * - No purge waits long for a read. When an answer is late or missing, more is purged or expired, never less.
 * - After a `stop` event there are no more effects.
 *
 * Ghost sends a `site.changed` for nearly every change, with no word of what changed. Most are explained by a
 * post's own webhook (webhooks/pairing.ts). For one that is not, Ghost is polled, since its records may show a
 * cause that needs less than a purge of the site (polls/act-on-discoveries.ts). Failing that, the whole site is
 * purged (webhooks/unexplained.ts). While a slow Ghost is waited for, it is expired (webhooks/slow-ghost.ts).
 *
 * @example A `site.changed` that nothing explains, on a quiet site with an Admin API key
 * decide(state, { type: 'delivery', change: { kind: 'site' } }, t);
 * // effects: mark 'undecided' as open; wakeAt: t + 200
 * decide(state, { type: 'time' }, t + 200);
 * // effects: read 'actions', read 'records'; wakeAt: t + 1200, in case Ghost does not answer
 * decide(state, { type: 'records', given, found: snapshotWithNothingNew }, t + 300);
 * // effects: remember how far the log was read; wakeAt: t + 750, in case a post's webhook still comes
 * decide(state, { type: 'time' }, t + 750);
 * // effects: purge the whole site, mark 'undecided' as closed
 */
export function decide(state: State, event: Event, now: number): { effects: Effect[]; wakeAt: number } {
  const decision: Decision = { state, now, effects: [] };
  if (state.lifecycle.phase === 'new') onStart(decision);
  if (isRunning(state)) takeEvent(decision, event);
  if (isRunning(state)) runDueDuties(decision);
  noteChanges(decision);
  return { effects: decision.effects, wakeAt: nextDeadline(state, now) };
}

const isRunning = ({ lifecycle }: State): boolean => lifecycle.phase === 'running';

function takeEvent(decision: Decision, event: Event): void {
  switch (event.type) {
    case 'delivery':
      onDelivery(decision, event.change);
      break;
    case 'records':
      onSnapshot(decision, event);
      break;
    case 'actions':
      onActions(decision, event);
      break;
    case 'sitemap':
      onSitemap(decision, event);
      break;
    case 'neighbours':
      onNeighbours(decision, event);
      break;
    case 'samples':
      onSpotChecked(decision, event);
      break;
    case 'home':
    case 'round':
      onAudited(decision, event);
      break;
    case 'suspect':
      onSuspectRechecked(decision, event);
      break;
    case 'excuse':
      clearAlarm(decision);
      break;
    case 'stop':
      onStop(decision);
      break;
    case 'time':
      break;
  }
}

function runDueDuties(decision: Decision): void {
  const { state, now } = decision;
  for (const duty of DUTIES) {
    if (duty.dueAt(state, now) <= now) duty.run(decision);
  }
}

function nextDeadline(state: State, now: number): number {
  if (!isRunning(state)) return Infinity;
  const earliest = Math.min(...DUTIES.map((duty) => duty.dueAt(state, now)));
  // A duty that a later one has just made due runs in a call of its own, straight after this one.
  return earliest > now ? earliest : now + 1;
}
