import { endAlarm } from './alarm.js';
import { auditWhenDue, onAudited, onDoubtChecked } from './audit.js';
import { onDelivery } from './deliveries.js';
import type { Effect, Event } from './events.js';
import { giveUpSpotCheck, onNeighbours, onSpotChecked } from './follow-up.js';
import { endLookWhenDue, lookWhenDue, onSnapshot } from './looks.js';
import { closePairing, settlePairing } from './pairing.js';
import { onSitemap, readSitemapWhenDue } from './routes.js';
import { beatWhenDue, onStart } from './start.js';
import type { Moment, State } from './state.js';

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
  const moment: Moment = { state, now, effects: [], wakeAt: Infinity };
  if (state.phase === 'new') onStart(moment);
  if (state.phase === 'running') take(moment, event);
  if (state.phase === 'running') for (const duty of DUTIES) duty(moment);
  if (moment.effects.some((effect) => effect.type === 'purge' && effect.cause.source !== 'audit'))
    state.changedAt = now;
  return moment;
}

function take(moment: Moment, event: Event): void {
  switch (event.type) {
    case 'delivery':
      return onDelivery(moment, event.change);
    case 'records':
      return onSnapshot(moment, event);
    case 'sitemap':
      return onSitemap(moment, event);
    case 'neighbours':
      return onNeighbours(moment, event);
    case 'samples':
      return onSpotChecked(moment, event);
    case 'home':
    case 'round':
      return onAudited(moment, event);
    case 'doubt':
      return onDoubtChecked(moment, event);
    case 'excuse':
      return endAlarm(moment);
    case 'stop':
      // A snapshot that has not been acted on is dropped whole, so the next start finds the same.
      closePairing(moment);
      moment.state.heartbeatAt = 0;
      beatWhenDue(moment);
      moment.state.phase = 'stopped';
      return;
    case 'time':
  }
}
