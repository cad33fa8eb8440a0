import type { DeepReadonly } from '../deep-readonly.js';

export interface BudgetState {
  /** When the requests made so far are paid for, so that the next may be made. */
  freeAt: number;
}

export const initialBudget = (): BudgetState => ({ freeAt: 0 });

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ budget: BudgetState }>): BudgetState => state.budget;
