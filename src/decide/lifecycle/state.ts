import type { DeepReadonly } from '../deep-readonly.js';

export interface LifecycleState {
  phase: 'new' | 'running' | 'stopped';
  nextHeartbeatAt: number;
}

export const initialLifecycle = (): LifecycleState => ({ phase: 'new', nextHeartbeatAt: 0 });

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ lifecycle: LifecycleState }>): LifecycleState =>
  state.lifecycle;
