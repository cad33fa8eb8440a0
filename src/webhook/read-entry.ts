// Reads a post or page event. Ghost sends the whole record as `current`, and the old values of the changed fields
// as `previous`. For a deletion, `current` is empty and `previous` is the whole record.
import { openingOf } from '../paragraphs.js';
import type { Archive, Change, EntryState, Impact, Teaser } from './change.js';
import { asFields, asList, asText, isEmpty, type Fields } from './fields.js';
import { fingerprintOf } from './fingerprint.js';
import { keepsCard } from './keeps-card.js';

/** The fields that change when only the text is edited. */
const BODY_FIELDS = new Set(['html', 'plaintext', 'lexical', 'mobiledoc', 'updated_at', 'post_revisions']);
/** The fields, other than tags, that decide which lists a post is in and at which place. */
const LIST_FIELDS = ['status', 'published_at', 'featured', 'authors', 'type'];
const ACCESS_FIELDS = ['visibility', 'tiers'];

/** A web URL of a sane length with only printable ASCII, so that its path is fit for a request. */
const PLAIN_WEB_URL = /^https?:[!-~]{1,2000}$/;
/** A post's preview, or the web copy of a post that was only sent by email. */
const UNLISTED_URL = /\/(p|email)\/[0-9a-f-]{36}\/$/;

interface EventContext {
  /** Such as "post.published". Undefined if the delivery names no event. */
  event: string | undefined;
  isGhost5: boolean;
}

interface EntryEvent extends EventContext {
  current: Fields;
  previous: Fields;
}

export function readEntry(kind: 'post' | 'page', entry: Fields, context: EventContext): Change {
  const current = asFields(entry.current);
  const previous = asFields(entry.previous);
  const entryEvent: EntryEvent = { ...context, current, previous };

  const isDeleted = isEmpty(current);
  const latest = isDeleted ? previous : current;
  const earlier = { ...current, ...previous };
  const slug = asText(latest.slug);
  if (!slug || !asText(latest.status)) return { kind: 'unreadable' };

  const id = asText(latest.id) ?? slug;
  const url = isPublic(entryEvent) ? publicUrl(current.url, slug) : undefined;
  return {
    kind,
    id,
    effect: impactOf(entryEvent),
    changed: changedFields(previous),
    before: readState(earlier, asText(earlier.slug) ?? slug),
    after: { ...readState(latest, slug), url },
    renamed: 'title' in previous || 'slug' in previous,
    lacksArchives: lacksArchives(latest),
    isDeleted,
    fingerprint: isDeleted ? `${id} deleted` : fingerprintOf(current),
    explainsSiteChange: comesWithSiteChanged(entryEvent),
    justPublished: isJustPublished(kind, entryEvent),
    teaser: readTeaser(entryEvent),
  };
}

function isPublic({ current }: EntryEvent): boolean {
  return current.status === 'published';
}

function wasPublic({ current, previous, event }: EntryEvent): boolean {
  if (event?.endsWith('.unpublished')) return true;
  const oldStatus = 'status' in previous ? previous.status : current.status;
  return oldStatus === 'published';
}

function isJustPublished(kind: 'post' | 'page', entryEvent: EntryEvent): boolean {
  if (!isPublic(entryEvent)) return false;
  return !wasPublic(entryEvent) || entryEvent.event === `${kind}.published`;
}

function impactOf(entryEvent: EntryEvent): Impact {
  if (!isPublic(entryEvent)) return wasPublic(entryEvent) ? 'removed' : 'none';

  const { current, previous, event } = entryEvent;
  // With nothing in `previous` this is a new post or an SEO edit, and only the event's name tells which.
  if (isEmpty(previous)) return event?.endsWith('.edited') ? 'card' : 'listed';
  if (LIST_FIELDS.some((field) => field in previous)) return 'listed';

  const changesAccess = ACCESS_FIELDS.some((field) => field in previous);
  if ('tags' in previous) return changesAccess ? 'listed' : 'retagged';
  if (changesAccess) return 'access';
  return isBodyEdit(current, previous) ? 'body' : 'card';
}

function isBodyEdit(current: Fields, previous: Fields): boolean {
  const oldHtml = asText(previous.html);
  if (oldHtml === undefined) return false;
  const changesOnlyText = Object.keys(previous).every((field) => BODY_FIELDS.has(field));
  return changesOnlyText && keepsCard(current, oldHtml);
}

/** A change of tiers counts as one of visibility, since both say who may read the post. */
function changedFields(previous: Fields): string[] {
  return Object.keys(previous).map((field) => (field === 'tiers' ? 'visibility' : field));
}

/** A post may have no tags, but it always has an author. */
function lacksArchives(record: Fields): boolean {
  return !Array.isArray(record.tags) || readArchives('author', record.authors).length === 0;
}

/** Whether Ghost sends a `site.changed` for the request that caused this event. */
function comesWithSiteChanged(entryEvent: EntryEvent): boolean {
  const { current, previous, event, isGhost5 } = entryEvent;
  // Deleting a tag also sends `post.tag.detached`, and that request's `site.changed` has to purge the site.
  if (event?.includes('.tag.')) return false;
  if (isPublic(entryEvent) || wasPublic(entryEvent)) return true;
  // Ghost sends one for a deleted scheduled post too, and Ghost 5 even for a deleted draft.
  const isDeleted = isEmpty(current);
  return isDeleted && (isGhost5 || previous.status === 'scheduled');
}

function readState(record: Fields, slug: string): EntryState {
  return {
    slug,
    uuid: asText(record.uuid),
    title: asText(record.title),
    visibility: asText(record.visibility),
    featured: typeof record.featured === 'boolean' ? record.featured : undefined,
    publishedAt: asText(record.published_at),
    updatedAt: asText(record.updated_at),
    opening: 'html' in record ? openingOf(asText(record.html) ?? '') : undefined,
    archives: [...readArchives('tag', record.tags), ...readArchives('author', record.authors)],
  };
}

function readArchives(route: Archive['route'], items: unknown): Archive[] {
  return asList(items).flatMap((item) => {
    const slug = asText(item.slug);
    return slug ? [{ route, slug, url: publicUrl(item.url, slug) }] : [];
  });
}

/** Undefined for a damaged URL, and for what Ghost gives a record that has no public address: /404/ or a preview. */
function publicUrl(value: unknown, slug: string): string | undefined {
  const url = asText(value);
  if (!url || !PLAIN_WEB_URL.test(url) || !URL.canParse(url)) return undefined;
  if (UNLISTED_URL.test(url)) return undefined;
  if (url.endsWith('/404/') && slug !== '404') return undefined;
  return url;
}

function readTeaser(entryEvent: EntryEvent): Teaser | undefined {
  const { current } = entryEvent;
  if (!isPublic(entryEvent) || current.email_only === true) return undefined;
  // A webhook's `excerpt` is cut from the whole text, even where only members may read that text.
  const publicExcerpt = current.visibility === 'public' ? asText(current.excerpt) : undefined;
  return {
    title: asText(current.title) ?? '',
    excerpt: asText(current.custom_excerpt) ?? publicExcerpt ?? '',
    uuid: asText(current.uuid),
    image: asText(current.feature_image),
  };
}
