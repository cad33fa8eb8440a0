import type { Rendered } from './render-shared.js';

const MAX_RENDERS = 100;

/** How many of the latest renders there are, and how many had each outcome. */
export interface RenderTally {
  total: number;
  shared: number;
  personal: number;
  different: number;
}

/** The outcomes of the latest renders, from which the status tells whether the theme lets pages be shared. */
export class RecentRenders {
  private readonly outcomes: Rendered['outcome'][] = [];

  note(outcome: Rendered['outcome'], path: string): void {
    // A redirect, a 404 or an answer of the members' API says nothing about the theme.
    if (outcome === 'other' || path.includes('/members/api/')) return;
    this.outcomes.push(outcome);
    if (this.outcomes.length > MAX_RENDERS) this.outcomes.shift();
  }

  get tally(): RenderTally {
    return {
      total: this.outcomes.length,
      shared: this.count('shared'),
      personal: this.count('personal'),
      different: this.count('different'),
    };
  }

  private count(outcome: Rendered['outcome']): number {
    return this.outcomes.filter((each) => each === outcome).length;
  }
}
