import { endAlarm } from './alarm.js';
import { auditWhenDue, onAudited, onDoubtChecked } from './audit.js';
import { onDelivery } from './deliveries.js';
import type { Effect, Event } from './events.js';
import { giveUpSpotCheck, onNeighbours, onSpotChecked } from './follow-up.js';
import { endLookWhenDue, lookWhenDue, onSnapshot } from './looks.js';
import { closePairing, settlePairing } from './pairing.js';
import { onSitemap, readSitemapWhenDue } from './routes.js';
import { beatWhenDue, onStart } from './start.js';
import type { Decision, State } from './state.js';

/** What falls due with time, the most urgent first. None waits for one that follows it. */
const DUTIES = [
  endLookWhenDue,
  settlePairing,
  giveUpSpotCheck,
  lookWhenDue,
  readSitemapWhenDue,
  auditWhenDue,
  beatWhenDue,
];

/**
 * The one place that decides. It moves `state` on, and gives what to do and when to be woken.
 * It has no I/O, clock, timer or logger, so the same events at the same times give the same effects.
 */
export function decide(state: State, event: Event, now: number): { effects: Effect[]; wakeAt: number } {
  const decision: Decision = { state, now, effects: [], wakeAt: Infinity };
  if (state.phase === 'new') onStart(decision);
  if (state.phase === 'running') take(decision, event);
  if (state.phase === 'running') for (const duty of DUTIES) duty(decision);
  if (decision.effects.some((effect) => effect.type === 'purge' && effect.cause.source !== 'audit'))
    state.changedAt = now;
  return decision;
}

function take(decision: Decision, event: Event): void {
  switch (event.type) {
    case 'delivery':
      return onDelivery(decision, event.change);
    case 'records':
      return onSnapshot(decision, event);
    case 'sitemap':
      return onSitemap(decision, event);
    case 'neighbours':
      return onNeighbours(decision, event);
    case 'samples':
      return onSpotChecked(decision, event);
    case 'home':
    case 'round':
      return onAudited(decision, event);
    case 'doubt':
      return onDoubtChecked(decision, event);
    case 'excuse':
      return endAlarm(decision);
    case 'stop':
      // A snapshot that has not been acted on is dropped whole, so the next start finds the same.
      closePairing(decision);
      decision.state.heartbeatAt = 0;
      beatWhenDue(decision);
      decision.state.phase = 'stopped';
      return;
    case 'time':
  }
}
