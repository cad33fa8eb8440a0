import type { Suspect } from '../../audit/findings.js';
import type { DeepReadonly } from '../deep-readonly.js';

/** A page that was confirmed to differ, and the areas of the page in which it did. */
export type DifferingPage = DeepReadonly<{ at: number; areas: string[] }>;

export interface AuditState {
  /** When each of the two steps began, while it is under way. */
  begunAt: { home?: number; round?: number };
  nextHomePageAt: number;
  /** When the round that is under way began. */
  roundBegunAt?: number;
  lastRound?: { begunAt: number; endedAt: number };
  /** Failed steps in a row. */
  failures: number;
  /** The boot mark differs once Ghost has started again. `changedAt` is when it was last seen to. */
  boot: { mark?: string; askAt: number; changedAt: number };
  /** The Content API key that the home page shows, which polls need for some questions. */
  contentKey?: string;
  /** The suspects that have no verdict yet. */
  suspects: { suspect: Suspect; foundAt: number; isRechecking: boolean }[];
  /** When a page last differed for a reason that is not known. */
  differedAt: number;
  /** The pages that have differed lately, since the audit last renewed the whole site. */
  differing: readonly DifferingPage[];
  /** By area of a page: when a difference there made the audit renew the whole site. */
  widenings: Map<string, number[]>;
}

export function initialAudit(): AuditState {
  return {
    begunAt: {},
    nextHomePageAt: 0,
    failures: 0,
    boot: { askAt: 0, changedAt: 0 },
    suspects: [],
    differedAt: 0,
    differing: [],
    widenings: new Map(),
  };
}

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ audit: AuditState }>): AuditState => state.audit as AuditState;
