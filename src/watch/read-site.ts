// What may show on every page is only compared with the last answer. Stored hashes have these names and inputs.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient } from '../ghost/admin-client.js';
import { oneOf } from '../ghost/nql.js';
import type { Staff, Tag } from './snapshot.js';

/** What pages show of a staff user. Ghost sends a site.changed when one of these is edited. */
const SHOWN = `name slug profile_image cover_image bio website location visibility meta_title meta_description
  facebook twitter mastodon youtube linkedin bluesky instagram tiktok threads`.split(/\s+/);

export const hashOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('base64');

/** Ghost gives a tier's old date until it starts again. */
const undated = z.looseObject({}).transform((fields) => ({ ...fields, created_at: null, updated_at: null }));

export const PLAIN_QUESTIONS: Record<string, (admin: AdminClient) => Promise<unknown>> = {
  'a membership tier': (admin) =>
    admin.list('tiers', undated, { include: 'monthly_price,yearly_price,benefits', limit: PAGE_SIZE }),
  "a newsletter's set-up": (admin) => admin.list('newsletters', undated, { limit: PAGE_SIZE }),
};

const setting = z.object({ key: z.string(), value: z.unknown().optional() });

export async function readSettings(admin: AdminClient): Promise<z.infer<typeof setting>[]> {
  return (await admin.list('settings', setting, {})).sort((a, b) => a.key.localeCompare(b.key));
}

/** An integration may not read these from the Admin API. */
export async function readRecommendations(admin: AdminClient, key: string): Promise<unknown> {
  const options = { query: { key, limit: PAGE_SIZE }, headers: { Authorization: 'None' } };
  return (await admin.send('GET', 'ghost/api/content/recommendations/', options)).data;
}

const user = z.looseObject({ id: z.string(), slug: z.string() });

export async function readStaff(admin: AdminClient): Promise<Staff[]> {
  const staff = [];
  for await (const each of admin.all('users', user))
    staff.push({ id: each.id, slug: each.slug, shown: hashOf(SHOWN.map((field) => each[field])) });
  return staff;
}

const tag = z.object({ id: z.string(), slug: z.string(), visibility: z.string() });
const MAX_TAGS = 40;

/** Of more than a few, some are left out. */
export async function readTags(admin: AdminClient, ids: string[]): Promise<Tag[]> {
  if (ids.length === 0) return [];
  return admin.list('tags', tag, { filter: oneOf('id', ids.slice(0, MAX_TAGS)), limit: PAGE_SIZE });
}
