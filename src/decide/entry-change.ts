import type { Entry } from '../watch/snapshot.js';
import type { Archive, Impact, EntryChange, EntryState } from '../webhook/change.js';

/** A published post or page as it was last seen. */
export interface KnownEntry extends EntryState {
  kind: 'post' | 'page';
  /** A hash of what its card may show. Missing while a webhook is the last word on it. */
  card?: string;
  /** When its last few deliveries came. */
  heard?: number[];
}

export const DELIVERIES_KEPT = 4;

export function knownFrom(entry: Entry): KnownEntry {
  const archives = (route: Archive['route'], terms: Entry['tags']): Archive[] =>
    terms.map(({ slug }) => ({ route, slug }));
  return {
    kind: entry.kind,
    slug: entry.slug,
    url: entry.url.endsWith('/404/') || entry.url.includes(entry.uuid) ? undefined : entry.url,
    uuid: entry.uuid,
    title: entry.title,
    visibility: entry.visibility,
    featured: entry.featured,
    publishedAt: entry.published_at,
    updatedAt: entry.updated_at ?? undefined,
    archives: [...archives('tag', entry.tags), ...archives('author', entry.authors)],
    card: entry.card,
  };
}

const seconds = (time: string | undefined): number => Math.floor(Date.parse(time ?? '') / 1000) || 0;

/** The fields that differ, by Ghost's names. */
export function changedFields(before: KnownEntry, after: KnownEntry): string[] {
  const slugs = ({ archives }: KnownEntry, kind: Archive['route']): string =>
    archives.flatMap(({ route, slug }) => (route === kind ? slug : [])).join();
  const later = seconds(after.updatedAt) - seconds(before.updatedAt);
  const differs = {
    slug: before.slug !== after.slug,
    title: (before.title ?? '') !== (after.title ?? ''),
    visibility: before.visibility !== after.visibility,
    featured: before.featured !== after.featured,
    // A webhook has the milliseconds, which the database drops or rounds.
    published_at:
      Math.abs(Date.parse(before.publishedAt ?? '') - Date.parse(after.publishedAt ?? '')) >= 1000,
    tags: slugs(before, 'tag') !== slugs(after, 'tag'),
    authors: slugs(before, 'author') !== slugs(after, 'author'),
    // A webhook may give a date that Ghost then does not store.
    updated_at: before.card ? later !== 0 : later > 0,
  };
  return Object.entries(differs).flatMap(([field, changed]) => (changed ? field : []));
}

/** The change from one state to the next, as its webhook would have told it. Either is missing while it is not public. */
export function entryChange(
  id: string,
  before: KnownEntry | undefined,
  after: KnownEntry | undefined,
  entry?: Entry,
): EntryChange {
  const latest = after ?? before;
  if (!latest) throw new TypeError('A change needs a state.');
  const changed = before && after ? changedFields(before, after) : [];
  const isOpen = entry?.visibility === 'public';
  return {
    kind: latest.kind,
    id,
    effect: !after ? 'removed' : !before ? 'listed' : effectOf(changed, before, after),
    changed,
    before: before ?? latest,
    after: after ?? { ...latest, url: undefined },
    renamed: changed.includes('slug') || changed.includes('title'),
    fingerprint: `${id} found`,
    explainsSiteChange: false,
    justPublished: !before,
    teaser: entry && {
      title: entry.title,
      excerpt: entry.custom_excerpt || (isOpen && entry.excerpt) || '',
      uuid: entry.uuid,
      image: entry.feature_image ?? undefined,
    },
  };
}

function effectOf(changed: string[], before: KnownEntry, after: KnownEntry): Impact {
  const has = (...fields: string[]): boolean => fields.some((field) => changed.includes(field));
  if (has('published_at', 'featured', 'authors') || (has('tags') && has('visibility'))) return 'listed';
  if (has('tags')) return 'retagged';
  if (has('visibility')) return 'access';
  // The card of a post that is not public ends at its paywall, which may have moved.
  const keepsCard = before.card !== undefined && before.card === after.card && after.visibility === 'public';
  return keepsCard && changed.join() === 'updated_at' ? 'body' : 'card';
}
