// The heartbeat saves the time up to which no change was missed, so that the next start knows how far to look back.
import { HEARTBEAT } from '../../timing.js';
import type { Decision, Duty } from '../decision.js';
import type { State } from '../state.js';
import { writable } from './state.js';

export const heartbeat: Duty = {
  dueAt: (state) => (isCatchingUp(state) ? Infinity : state.lifecycle.nextHeartbeatAt),
  run: beat,
};

/** Until the start's poll has succeeded, changes made while the server was down may still be unknown. */
export const isCatchingUp = ({ polls }: State): boolean => polls.owed?.source === 'start';

export function beat({ state, now, effects }: Decision): void {
  writable(state).nextHeartbeatAt = now + HEARTBEAT;
  effects.push({ type: 'alive' });
}
