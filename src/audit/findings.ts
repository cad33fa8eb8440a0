// What the audit and the spot check report.

/** `content` is other tags, links or dates of publication. `wording` is text alone, or an asset's version. */
export type DifferenceKind = 'status' | 'content' | 'wording';

/** Where a stored page differs from Ghost's. */
export interface Flaw {
  area: string;
  kind: DifferenceKind;
  /** Renders of this page have differed from each other in that area. */
  isNoisy: boolean;
  /** The page, or that area on another, has shown something at random. */
  mayBeChance: boolean;
}

/** A stored page that differs from renders that agree. */
export interface Suspect {
  path: string;
  flaws: Flaw[];
  storedAt: number;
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
  suspect?: Suspect;
  /** The Content API key that the home page shows. */
  contentKey?: string;
  /** Differs from the last one once Ghost has started again, and on Ghost 6 after any change. */
  bootMark?: string;
  /** If it ended a round: how many addresses the sitemap had. */
  roundSize?: number;
}

export interface SpotChecked {
  /** A page that the purge spared has changed. */
  hasChanged: boolean;
  /** The kinds that had no page to check. */
  unchecked: string[];
}
