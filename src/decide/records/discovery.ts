import type { Change } from '../../webhook/change.js';

/** A change that a poll found, and that no delivery had told of in full. */
export interface Discovery {
  /** Missing for something that changed no page, but may explain a `site.changed`. */
  change?: Change;
  /** For the log, in place of the usual reason for such a change. */
  why?: string;
  /** Ghost always sends a webhook for such a change, so if none came, one was lost. */
  hasWebhook?: boolean;
  /** It happened a moment ago, and Ghost sends one `site.changed` for it. */
  explainsSiteChange?: boolean;
  /** If the site has been purged since this time, the change is covered already. */
  happenedBefore?: number;
  /** It may show on every page, but withdraws nothing and moves no address. */
  isCosmetic?: boolean;
  /** The slug of the tag that was edited. */
  tag?: string;
  /** It makes posts differ from the records without giving them a new date. */
  changesManyPosts?: boolean;
}

/** A discovery that may show on every page. */
export function siteDiscovery(why: string, details: Discovery = {}): Discovery {
  return { change: { kind: 'site' }, why, ...details };
}
