/** What a delivery or the watch says happened, free of Ghost's payload shapes. */
export type Change =
  | EntryChange
  | { kind: 'tag'; action: 'added' | 'edited' | 'deleted'; slug: string }
  /** Ghost's `site.changed`: something public changed, with no word of what. */
  | { kind: 'site' }
  /** What the Content API gives, or to whom, and nothing on a page. */
  | { kind: 'api' }
  /** One stored page differs from Ghost's, for a reason that is not known. */
  | { kind: 'address'; path: string }
  /** A post or page event too damaged to act on selectively. */
  | { kind: 'unreadable' }
  | { kind: 'ignored' };

/** A tag or an author. */
export interface Archive {
  route: 'tag' | 'author';
  slug: string;
  url?: string;
}

export interface EntryState {
  slug: string;
  /** Missing when Ghost gave no public address. */
  url?: string;
  uuid?: string;
  title?: string;
  visibility?: string;
  featured?: boolean;
  publishedAt?: string;
  updatedAt?: string;
  /** Tags first, each kind in its own order. */
  archives: Archive[];
}

export type Impact =
  /** Not public before or after. */
  | 'none'
  /** The text changed; the excerpt and the reading time did not. */
  | 'body'
  /** Something a card may show, or something unknown. */
  | 'card'
  /** Who may read it. */
  | 'access'
  /** A post's tags, and nothing else that places it in lists. */
  | 'retagged'
  /** Newly public, or it may have a new place in some list. */
  | 'listed'
  /** Unpublished or deleted. */
  | 'removed';

export interface EntryChange {
  kind: 'post' | 'page';
  id: string;
  effect: Impact;
  /** The fields that are known to have changed, by Ghost's names. */
  changed: string[];
  before: EntryState;
  after: EntryState;
  /** Its title or its address changed, which is all that a menu shows. */
  renamed: boolean;
  /** Ghost did not say which tags or authors it has. */
  lacksArchives?: boolean;
  /** Certainly deleted, and not just unpublished. */
  isDeleted?: boolean;
  /** The same for each delivery that one action sends. */
  fingerprint: string;
  /** Ghost sends one `site.changed` along with this change. */
  explainsSiteChange: boolean;
  /** Certainly the moment at which it went public. */
  justPublished: boolean;
  /** What anyone may be told of it. Missing unless it is public now. */
  teaser?: Teaser;
}

export interface Teaser {
  title: string;
  excerpt: string;
  uuid?: string;
  image?: string;
}
