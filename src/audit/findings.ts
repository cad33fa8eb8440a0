// What the audit and the spot check report. They only read; src/decide chooses what to do about it.

/**
 * How a stored page differs from the page that Ghost renders.
 * - `status`: Ghost answers with another HTTP status, as when the page is gone or no longer public.
 * - `content`: other HTML tags, links or dates of publication.
 * - `wording`: only text, or an asset's version. A relative date or a count changes in this way by itself.
 */
export type DifferenceKind = 'status' | 'content' | 'wording';

/** One place where a stored page differs from Ghost's. */
export interface Flaw {
  /**
   * The part of the theme that differs: the nearest class or id and the tag, such as "post-card>h2".
   * A part has the same name on every page. It is "status" where the HTTP status differs.
   */
  area: string;
  /** How it differs. */
  kind: DifferenceKind;
  /** Within the last day, two renders of this page have differed from each other in this area. */
  isNoisy: boolean;
  /** Within the last day, random content has shown anywhere on this page, or in this area on any page. */
  mayBeChance: boolean;
}

/** A stored page that differs from Ghost's, in a place on which several renders agree. */
export interface Suspect {
  /** The page's path, with the site's subdirectory. */
  path: string;
  /** Each place that differs, in any stored copy. */
  flaws: Flaw[];
  /** The earliest that the page's oldest copy can have been stored, in milliseconds on this machine's clock. */
  storedAt: number;
  /** The body of each copy that differs, by which to tell later whether that copy is still stored. */
  copies: string[];
}

/** The report of one step of the audit: a check of the home page, or the next step of a round. */
export interface AuditReport {
  /** How many requests reached Ghost. They count against the watch's request budget. */
  requests: number;
  /** How long the slowest render took. */
  renderMs: number;
  /** Ghost is down or overloaded, or no node answers. */
  failed?: boolean;
  /** A stored page was found and compared with Ghost's. */
  compared?: boolean;
  /** The compared page, if it differs. */
  suspect?: Suspect;
  /** The Content API key that Ghost puts in the home page for its own scripts, if that page was compared. */
  contentKey?: string;
  /** The ETag of sitemap-pages.xml, if asked for. It changes when Ghost restarts, and on Ghost 6 after any edit. */
  bootMark?: string;
  /** Set only if this step ended a round: how many published addresses the round had. */
  roundSize?: number;
}

/** The report of a spot check, which tests whether a purge left out pages that it should have reached. */
export interface SpotCheckReport {
  /** A page that the purge spared has changed. */
  hasChanged: boolean;
  /** The kinds of page (`like:` keys) that had no stored sample, or were over the limit. Empty if `hasChanged`. */
  unchecked: string[];
}
