import { createHash } from 'node:crypto';
import type { Archive, Change, Impact, EntryState, Teaser } from './change.js';
import { fields, list, text, type Fields } from './fields.js';
import { keepsCard } from './keeps-card.js';

const BODY_FIELDS = new Set(['html', 'plaintext', 'lexical', 'mobiledoc', 'updated_at', 'post_revisions']);
const LIST_FIELDS = ['published_at', 'featured', 'authors', 'type'];
/** Derived from the rest, and liable to differ between the deliveries of one action. */
const UNSTABLE_FIELDS = new Set(['url', 'excerpt', 'plaintext', 'reading_time']);

/** Reads the `{current, previous}` of a post or page event. */
export function readEntry(
  kind: 'post' | 'page',
  entry: Fields,
  event: string | undefined,
  isGhost5: boolean,
): Change {
  const current = fields(entry.current);
  const previous = fields(entry.previous);
  const deleted = Object.keys(current).length === 0;
  const latest = deleted ? previous : current;
  const earlier = { ...current, ...previous };
  const slug = text(latest.slug);
  if (!slug || !text(latest.status)) return { kind: 'unreadable' };

  const id = text(latest.id) ?? slug;
  const isPublic = current.status === 'published';
  const wasPublic = earlier.status === 'published' || event?.endsWith('.unpublished') === true;
  const effect = isPublic ? effectOnPublic(current, previous, event) : wasPublic ? 'removed' : 'none';
  const url = publicUrl(current.url, slug);

  return {
    kind,
    id,
    effect,
    changed: Object.keys(previous).map((field) => (field === 'tiers' ? 'visibility' : field)),
    before: readState(earlier, text(earlier.slug) ?? slug),
    after: { ...readState(latest, slug), url: isPublic ? url : undefined },
    renamed: 'title' in previous || 'slug' in previous,
    lacksArchives: !Array.isArray(latest.tags) || readArchives('author', latest.authors).length === 0,
    isDeleted: deleted,
    fingerprint: deleted ? `${id} deleted` : fingerprint(current),
    // Tag events also come of deleting a tag. A deleted scheduled post is announced, and on Ghost 5 even a draft.
    explainsSiteChange:
      !event?.includes('.tag.') &&
      (effect !== 'none' || (deleted && (isGhost5 || latest.status === 'scheduled'))),
    justPublished: isPublic && (!wasPublic || event === `${kind}.published`),
    teaser: isPublic && current.email_only !== true ? readTeaser(current) : undefined,
  };
}

function effectOnPublic(current: Fields, previous: Fields, event: string | undefined): Impact {
  const changed = Object.keys(previous);
  // With nothing in `previous` it is a new post or an SEO edit, and only the event's name can tell.
  if (changed.length === 0) return event?.endsWith('.edited') ? 'card' : 'listed';
  if ('status' in previous || LIST_FIELDS.some((field) => field in previous)) return 'listed';
  const access = 'visibility' in previous || 'tiers' in previous;
  if ('tags' in previous) return access ? 'listed' : 'retagged';
  if (access) return 'access';
  const oldHtml = text(previous.html);
  return oldHtml && changed.every((field) => BODY_FIELDS.has(field)) && keepsCard(current, oldHtml)
    ? 'body'
    : 'card';
}

function readState(entry: Fields, slug: string): EntryState {
  return {
    slug,
    uuid: text(entry.uuid),
    title: text(entry.title),
    visibility: text(entry.visibility),
    featured: typeof entry.featured === 'boolean' ? entry.featured : undefined,
    publishedAt: text(entry.published_at),
    updatedAt: text(entry.updated_at),
    archives: [...readArchives('tag', entry.tags), ...readArchives('author', entry.authors)],
  };
}

function readArchives(route: Archive['route'], items: unknown): Archive[] {
  return list(items).flatMap((item) => {
    const slug = text(item.slug);
    return slug ? [{ route, slug, url: publicUrl(item.url, slug) }] : [];
  });
}

/** Ghost gives /404/ or a preview address when it has no public one. */
function publicUrl(value: unknown, slug: string): string | undefined {
  const url = text(value);
  if (
    !url ||
    !/^https?:[!-~]{1,2000}$/.test(url) ||
    !URL.canParse(url) ||
    /\/(p|email)\/[0-9a-f-]{36}\/$/.test(url)
  )
    return undefined;
  return url.endsWith('/404/') && slug !== '404' ? undefined : url;
}

function readTeaser(current: Fields): Teaser {
  // A webhook's `excerpt` is cut from the whole text, whoever may read it.
  const open = current.visibility === 'public' ? text(current.excerpt) : undefined;
  return {
    title: text(current.title) ?? '',
    excerpt: text(current.custom_excerpt) ?? open ?? '',
    uuid: text(current.uuid),
    image: text(current.feature_image),
  };
}

/** `updated_at` alone will not do: it counts whole seconds, and tag and SEO edits leave it as it is. */
function fingerprint(current: Fields): string {
  const parts: (string | number | boolean | undefined)[] = [];
  for (const name in current) {
    const value = current[name];
    if (UNSTABLE_FIELDS.has(name)) continue;
    if (name === 'tags' || name === 'authors') parts.push(...list(value).map((item) => text(item.slug)));
    // The text stands in several long fields, of which one will do.
    else if (typeof value === 'string')
      parts.push(value.length > 300 && name !== 'html' ? value.length : value);
    else if (typeof value === 'boolean') parts.push(value);
  }
  return createHash('sha1').update(parts.join('\n')).digest('base64');
}
