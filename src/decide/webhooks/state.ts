import type { DeepReadonly } from '../deep-readonly.js';
import type { Cause } from '../events.js';

/** A known change whose `site.changed` has not come yet. */
interface Credit {
  at: number;
  from: 'delivery' | 'poll';
}

/** One action of an editor, for which Ghost may send several deliveries. */
export interface EditorAction {
  at: number;
  isPurged: boolean;
  /** The action has been set against its one `site.changed`. */
  isCounted: boolean;
}

/** A period during which deliveries wait to learn whether they purge the site. */
export interface UndecidedPeriod {
  since: number;
  /** Even if nothing waits, the period lasts until then. */
  until: number;
  /** Deliveries that reach every page whatever explains them, such as a tag's. The cause is that of the first. */
  siteWide?: { firstAt: number; lastAt: number; cause: Cause };
  /** When the first delivery came for which the action log has not been asked yet. This and the rest: slow-ghost.ts. */
  logOwedSince?: number;
  /** The same for the read of the log that is under way. */
  logAskedSince?: number;
  /** What the reads of the log have shown. `harm` also stands for a read that failed. */
  logShows?: 'harm' | 'no harm';
  /** When the site was last expired because Ghost was slow. */
  expiredAt?: number;
}

export interface WebhooksState {
  /** When each `site.changed` came that nothing explains yet, oldest first. */
  waiting: number[];
  /** The same for those that were waiting when the site was last purged. */
  covered: number[];
  /** When the newest of those came, until a poll that began after it has ended. */
  unpolledCoveredAt?: number;
  /** Oldest first. */
  credits: Credit[];
  undecided?: UndecidedPeriod;
  /** The recent actions by fingerprint, oldest first. */
  actions: Map<string, EditorAction>;
  /** By entry id: when a poll gave the credit for a change whose own delivery may still come. */
  creditedAt: Map<string, number>;
}

export function initialWebhooks(): WebhooksState {
  return { waiting: [], covered: [], credits: [], actions: new Map(), creditedAt: new Map() };
}

/** Only the files of this folder may import this. */
export const writable = (state: DeepReadonly<{ webhooks: WebhooksState }>): WebhooksState =>
  state.webhooks as WebhooksState;
