// The plain data that passes between src/decide and a poll, which is one reading of Ghost's records through
// the Admin API. `Questions` go in, and a `Snapshot` comes out. An *entry* is a published post or page.
import type { Action } from '../ghost/action-log.js';
import type { Entry, EntryKind } from '../ghost/entries.js';

export type { Action, Entry, EntryKind };

/** What one poll is to read. */
export interface PollRequest {
  /**
   * Asks for a full poll: the action log, the entries last edited, and all that may show on every page.
   * Missing if only `slices` are wanted.
   */
  all?: {
    /** The id of the last action that is known, or '' if the log was empty. Missing if the log was never read. */
    logAfter?: string;
    /** Where the log cannot be followed from `logAfter`: ask whether anything has changed since this time on our clock. */
    changedSince?: number;
    /** Read the staff users, even if the log shows no edit to one. */
    staff: boolean;
    /** Read what only a restart of Ghost changes: its version, its configuration and the site's address. */
    boot: boolean;
    /** The site's own Content API key, once a page has shown it. Without it, recommendations are not read. */
    contentKey?: string;
  };
  /** A large site is read a hundred entries at a time, in order of id. This is the id to go on after, or '' to begin. */
  slices: Partial<Record<EntryKind, string>>;
  /** How much the sidecar knows of the posts, and of the pages. */
  lists: Record<
    EntryKind,
    {
      /** Every entry of this kind has been read, and is in `known`. */
      isComplete: boolean;
      /** There are more entries of this kind than one request gets. */
      isLarge: boolean;
    }
  >;
  /** The remembered entries, by id. A card costs Ghost the post's whole text, so one that is known is not read again. */
  known: ReadonlyMap<
    string,
    {
      kind: EntryKind;
      /** Ghost's `updated_at` when the entry was last read. */
      updatedAt?: string;
      /** `Entry.card` at that time, if the card was read. */
      card?: string;
      /** `Entry.opening` at that time. An earlier release recorded none. */
      opening?: string;
    }
  >;
  /** The poll before this one failed, perhaps because a hundred texts were too much for one answer. */
  isAfterFailure: boolean;
}

/** A tag as it is after an edit. */
export interface Tag {
  /** Ghost's id, which an action gives as its `resourceId`. */
  id: string;
  /** The tag's part of its archive's address. */
  slug: string;
  /** "public", or "internal" for a tag that has no archive. */
  visibility: string;
}

/** An offer as it is after an action. */
export interface Offer {
  id: string;
  /** The last segment of the addresses that redirect to the offer. */
  code: string;
}

/** A staff user: anyone who can be a post's author. */
export interface StaffUser {
  /** Ghost's id. */
  id: string;
  /** The user's part of their archive's address. */
  slug: string;
  /** A hash of all that a page may show of the user, such as the name and the picture. */
  shown: string;
}

/** What a poll learned from Ghost's action log. */
export type ActionLogReading = FollowedLog | RestartedLog;

/** The log was read on from `logAfter`. */
interface FollowedLog {
  /** The actions since then, oldest first. */
  actions: Action[];
  /** The posts and pages that the actions name, as far as they are published now. */
  entries: Entry[];
  /** The tags that the actions have edited. Of very many, some are left out. */
  tags: Tag[];
  /** The offers that the actions name. */
  offers: Offer[];
}

/** The log could not be followed: no action was known, Ghost does not have that action, or too many came after it. */
interface RestartedLog {
  /** The id of the newest action, for the next poll to go on from. It is '' if the log is empty. */
  newest: string;
  /** Ghost has recorded a change since `changedSince`. False if that was not asked. */
  hasChanged: boolean;
}

/** One request's worth of the published posts, or of the published pages. */
export interface ListedEntries {
  /** Up to a hundred. */
  entries: Entry[];
  /** How many Ghost has in all. For a slice, how many it has after the id that the slice began after. */
  total: number;
}

/** What one poll returns. A part is missing if it was not asked for, or if Ghost did not give it. */
export interface Snapshot {
  /** What the action log says has happened. */
  log?: ActionLogReading;
  /** The posts, and the pages, that were edited last. */
  latest: Partial<Record<EntryKind, ListedEntries>>;
  /** The entries that `Questions.slices` asked for. */
  slices: Partial<Record<EntryKind, ListedEntries>>;
  /** The text of routes.yaml. */
  routes?: string;
  /** Every staff user, if they were asked for or the log shows an edit to one. */
  staff?: StaffUser[];
  /** The site's address as Ghost has it, if that is not GHOST_URL. */
  movedTo?: string;
  /** A hash of each thing that may show on every page, under its name in HASH_NAMES. */
  hashes: Record<string, string>;
  /** How many requests were sent to Ghost. They count against the watch's request budget. */
  requests: number;
  /** The first error that may pass by the next poll, as when Ghost is down or overloaded. */
  failure?: string;
  /** The first error that trying again will not mend, as when Ghost refuses the key. */
  refusal?: string;
}

/** The keys of `Snapshot.hashes`. The state database stores the hashes under these names, so none may be reworded. */
export const HASH_NAMES = {
  routes: 'routes.yaml',
  allSettings: 'a setting',
  /** All settings but those that match UNSEEN_SETTING. */
  shownSettings: 'a shown setting',
  /** The shown settings but those that match COSMETIC_SETTING. */
  accessSettings: 'an access setting',
  theme: 'the theme',
  recommendations: 'a recommendation',
  tiers: 'a membership tier',
  newsletters: "a newsletter's set-up",
  ghostConfig: "Ghost's version or configuration",
  siteUrl: "the site's address",
} as const;

/** Matches the keys of Ghost's settings that no reader can see. */
export const UNSEEN_SETTING = anyOf([
  'shared_views',
  'unsplash',
  'require_email_mfa',
  '(all_)?blocked_email_domains',
  'editor_default_email_recipients_filter',
  '(default_content_visibility|pintura|explore_ping|slack_|mailgun_|email_|stripe_billing_portal_)\\w*',
]);

/** Matches the keys of the settings whose change is cosmetic. Any other may withdraw something from readers. */
export const COSMETIC_SETTING = anyOf([
  'title|description|logo|icon|cover_image|accent_color|(heading|body)_font',
  'active_theme|locale|(secondary_)?navigation',
  'facebook|twitter|threads|bluesky|mastodon|tiktok|youtube|instagram|linkedin',
  '(codeinjection|meta|og|twitter|announcement|portal|editor)_\\w+',
]);

function anyOf(patterns: string[]): RegExp {
  return new RegExp(`^(${patterns.join('|')})$`);
}
