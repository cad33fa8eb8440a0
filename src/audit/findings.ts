// What the audit and the spot check report.

/** Where a stored page differs from Ghost's. */
export interface Flaw {
  area: string;
  /** Only a time of day differs, or how long ago something was. */
  isClock: boolean;
}

/** A stored page that differs from two renders. */
export interface Doubt {
  path: string;
  flaws: Flaw[];
  /** The text of each copy that differs. */
  copies: string[];
}

/** One step of the audit. */
export interface Audited {
  /** How many reached Ghost, and how long the slowest render took. */
  requests: number;
  renderMs: number;
  /** Ghost is down or overloaded, or no node answers. */
  failed?: boolean;
  compared?: boolean;
  doubt?: Doubt;
  /** The Content API key that the home page shows. */
  contentKey?: string;
  /** If it ended a round: how many addresses the sitemap had. */
  roundSize?: number;
}

export interface SpotChecked {
  /** A page that the purge spared has changed. */
  hasChanged: boolean;
  /** The kinds that had no page to check. */
  unchecked: string[];
}
