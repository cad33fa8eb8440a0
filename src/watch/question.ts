import type { Change } from '../webhook/change.js';

/** How long a change's webhook is waited for before it counts as missed. */
export const GRACE_MS = 3000;

export interface Finding {
  /** Missing for something that changed no page. */
  change?: Change;
  why?: string;
  /** Ghost sends a webhook for such a change. */
  announced?: boolean;
  /** It happened a moment ago, and Ghost sends one `site.changed` for it. */
  explainsSiteChange?: boolean;
}

/**
 * Sets what Ghost said against what is remembered at the time of the call, so that a webhook that
 * has come meanwhile counts. With `keep`, what Ghost said is remembered from then on.
 */
export type Answer = (keep: boolean) => Finding[];

export type Question = () => Promise<Answer>;

export function siteFinding(why: string, announced: boolean): Finding {
  return { change: { kind: 'site' }, why, announced };
}
