/** What happened on the site, as a delivery or a poll tells it, free of Ghost's payload shapes. */
export type Change =
  | EntryChange
  | { kind: 'tag'; action: 'added' | 'edited' | 'deleted'; slug: string }
  /** An offer was made or edited. Ghost redirects every address that ends in its code. */
  | { kind: 'offer'; code: string }
  /** Ghost's `site.changed`: something public changed, with no word of what. */
  | { kind: 'site' }
  /** The Content API's answers changed, or who may read them, but nothing on a page did. */
  | { kind: 'api' }
  /** One stored page differs from Ghost's, for a reason that is not known. */
  | { kind: 'address'; path: string }
  /** A post or page event too damaged to act on selectively. */
  | { kind: 'unreadable' }
  /** An event that changes nothing in the cache, such as a new member. */
  | { kind: 'ignored' };

/** A tag or an author, each of which has an archive: a listing of its posts. */
export interface Archive {
  route: 'tag' | 'author';
  slug: string;
  url?: string;
}

/** An entry, which is a post or a page, as it was before a change or is after it. */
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
  /** What its text is recognised by in other pages: see paragraphs.ts. Missing if the text is not known. */
  opening?: string;
  /** The tags and then the authors, each in Ghost's order, so that the first of each is the primary one. */
  archives: Archive[];
}

/** How far a change to an entry reaches. */
export type Impact =
  /** Not public before or after. */
  | 'none'
  /** The text changed; the excerpt and the reading time did not. */
  | 'body'
  /** Something that a card may show has changed, or it is not known what has. */
  | 'card'
  /** Who may read the entry has changed. */
  | 'access'
  /** A post's tags have changed, and nothing else that places it in lists. */
  | 'retagged'
  /** The entry is newly public, or may have a new place in some list. */
  | 'listed'
  /** Unpublished or deleted. */
  | 'removed';

/** A change to a post or a page. */
export interface EntryChange {
  kind: 'post' | 'page';
  id: string;
  effect: Impact;
  /** The fields that are known to have changed, by Ghost's names. */
  changed: string[];
  before: EntryState;
  after: EntryState;
  /** The title or the slug changed, which is all that a menu shows. */
  renamed: boolean;
  /** Ghost did not say which tags or authors the entry has. */
  lacksArchives?: boolean;
  /** Certainly deleted, and not just unpublished. */
  isDeleted?: boolean;
  /** The same for each delivery that one action sends. */
  fingerprint: string;
  /** Ghost sends one `site.changed` along with this change. */
  explainsSiteChange: boolean;
  /** This is certainly the change that made the entry public. */
  justPublished: boolean;
  /** Missing unless the entry is public after the change. */
  teaser?: Teaser;
}

/** What anyone may be told of an entry, as in a push notification. It holds no text that is for members only. */
export interface Teaser {
  title: string;
  excerpt: string;
  uuid?: string;
  image?: string;
}
