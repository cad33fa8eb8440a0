// Reads the records that may show on every page. Most are only hashed, and compared with the last poll's hash.
// The hashes are stored, so a change to what goes into one makes an upgraded sidecar see an edit that nobody made.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient } from '../ghost/admin-client.js';
import { oneOf } from '../ghost/nql.js';
import type { Offer, StaffUser, Tag } from './snapshot.js';

/** What pages show of a staff user. Ghost sends a site.changed when one of these is edited. */
const SHOWN_STAFF_FIELDS = [
  'name',
  'slug',
  'profile_image',
  'cover_image',
  'bio',
  'website',
  'location',
  'visibility',
  'meta_title',
  'meta_description',
  'facebook',
  'twitter',
  'mastodon',
  'youtube',
  'linkedin',
  'bluesky',
  'instagram',
  'tiktok',
  'threads',
];
/** Bounds the length of the filter that asks for edited tags. */
const MAX_TAGS = 40;

/** Any record, with its dates blanked. Ghost gives an edited tier's old date until it restarts, which is no change. */
const undated = z.looseObject({}).transform((fields) => ({ ...fields, created_at: null, updated_at: null }));
const setting = z.object({ key: z.string(), value: z.unknown().optional() });
const user = z.looseObject({ id: z.string(), slug: z.string() });
const tag = z.object({ id: z.string(), slug: z.string(), visibility: z.string() });
const offer = z.object({ id: z.string(), code: z.string() });

export function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64');
}

export function readTiers(admin: AdminClient): Promise<unknown[]> {
  return admin.list('tiers', undated, { include: 'monthly_price,yearly_price,benefits', limit: PAGE_SIZE });
}

export function readNewsletters(admin: AdminClient): Promise<unknown[]> {
  return admin.list('newsletters', undated, { limit: PAGE_SIZE });
}

/** Sorted by key, so that Ghost's order does not change the hash. */
export async function readSettings(admin: AdminClient): Promise<z.infer<typeof setting>[]> {
  const settings = await admin.list('settings', setting, {});
  return settings.sort((a, b) => a.key.localeCompare(b.key));
}

/** From the Content API, since an integration may not read recommendations from the Admin API. */
export async function readRecommendations(admin: AdminClient, contentKey: string): Promise<unknown> {
  const { data } = await admin.send('GET', 'ghost/api/content/recommendations/', {
    query: { key: contentKey, limit: PAGE_SIZE },
    // Varnish passes a request that has credentials, so the answer is Ghost's own.
    headers: { Authorization: 'None' },
  });
  return data;
}

export async function readStaff(admin: AdminClient): Promise<StaffUser[]> {
  const staff: StaffUser[] = [];
  for await (const record of admin.all('users', user)) {
    const shownValues = SHOWN_STAFF_FIELDS.map((field) => record[field]);
    staff.push({ id: record.id, slug: record.slug, shown: hashOf(shownValues) });
  }
  return staff;
}

/** The offers with these ids. Ghost gives all its offers in one answer. */
export async function readOffers(admin: AdminClient, ids: string[]): Promise<Offer[]> {
  if (ids.length === 0) return [];
  const offers = await admin.list('offers', offer, {});
  return offers.filter(({ id }) => ids.includes(id));
}

/** The tags with these ids. Ids beyond the first MAX_TAGS are left out. */
export async function readTags(admin: AdminClient, ids: string[]): Promise<Tag[]> {
  if (ids.length === 0) return [];
  return admin.list('tags', tag, { filter: oneOf('id', ids.slice(0, MAX_TAGS)), limit: PAGE_SIZE });
}
