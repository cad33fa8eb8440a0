// What every concern works with during one call of `decide`.
import type { Effect } from './events.js';
import type { State } from './state.js';

/** One call of `decide` in progress. The concerns append to `effects`. */
export interface Decision {
  readonly state: State;
  readonly now: number;
  readonly effects: Effect[];
}

/** Work that falls due with time, rather than in answer to an event. */
export interface Duty {
  /** When `run` is next to be called, or Infinity if only an event can make it due. Changes nothing. */
  dueAt(state: State, now: number): number;
  /** Does the work, which must move `dueAt` into the future. */
  run(decision: Decision): void;
}

/** Saves a fact for the next start. A value of undefined deletes the fact. */
export function remember({ effects }: Decision, fact: string, value: unknown): void {
  effects.push({ type: 'remember', fact, value });
}
