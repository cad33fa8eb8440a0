import type { Action } from '../ghost/action-log.js';
import type { Entry, EntryKind } from '../ghost/entries.js';

export type { Action, Entry, EntryKind };

/** What to read of Ghost's records. */
export interface Questions {
  /** Missing if only `slices` are wanted. */
  all?: {
    /** The last action that is known. */
    logAfter?: string;
    /** With no such action: whether anything has changed since this time. */
    changedSince?: number;
    staff: boolean;
    /** What only a start of Ghost changes. */
    boot: boolean;
    /** The site's own Content API key, once a page has shown it. */
    contentKey?: string;
  };
  /** Of a large site: the next hundred after this id. */
  slices: Partial<Record<EntryKind, string>>;
  lists: Record<EntryKind, { isComplete: boolean; isLarge: boolean }>;
  /** Cards cost Ghost each post's text, so those that are known at this date are not asked for. */
  known: ReadonlyMap<string, { updatedAt?: string; card?: string }>;
}

export interface Tag {
  id: string;
  slug: string;
  visibility: string;
}

/** The settings that no reader can see. */
export const UNSEEN_SETTING = new RegExp(
  '^(shared_views|unsplash|require_email_mfa|(all_)?blocked_email_domains|editor_default_email_recipients_filter|' +
    '(default_content_visibility|pintura|explore_ping|slack_|mailgun_|email_|stripe_billing_portal_)\\w*)$',
);

/** The settings that only change how the site looks. Any other may withdraw something. */
export const HARMLESS_SETTING = new RegExp(
  '^(title|description|logo|icon|cover_image|accent_color|(heading|body)_font|active_theme|locale|(secondary_)?navigation|' +
    'facebook|twitter|threads|bluesky|mastodon|tiktok|youtube|instagram|linkedin|' +
    '(codeinjection|meta|og|twitter|announcement|portal|editor)_\\w+)$',
);

/** `shown` is a hash of what a page may show of them. */
export interface Staff {
  id: string;
  slug: string;
  shown: string;
}

export type Log =
  /** `entries` are the published ones among those that the actions name, and `tags` those that were edited. */
  | { actions: Action[]; entries: Entry[]; tags: Tag[] }
  /** There was no known action to go on from, or Ghost does not have it. */
  | { newest: string; hasChanged: boolean };

/** Up to a hundred published posts or pages, and how many there are. */
export interface Listed {
  entries: Entry[];
  total: number;
}

/** What Ghost said. A part that it did not give is missing. */
export interface Snapshot {
  log?: Log;
  /** Those last edited. */
  latest: Partial<Record<EntryKind, Listed>>;
  slices: Partial<Record<EntryKind, Listed>>;
  routes?: string;
  staff?: Staff[];
  /** The site's address as Ghost has it, if that is not GHOST_URL. */
  movedTo?: string;
  /** Of all that may show on every page, by a name such as "a setting". */
  hashes: Record<string, string>;
  requests: number;
  /** Why a part is missing that may come at the next try. */
  failure?: string;
  /** Why one is missing that will not. */
  refusal?: string;
}
