// What may show on every page is only compared with the last answer. Stored hashes have these names and inputs.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient } from '../ghost/admin-client.js';
import { oneOf } from '../ghost/nql.js';
import type { Tag } from './snapshot.js';

/** What a staff user's record holds that no page shows. */
const UNSHOWN = /^(accessibility|tour|last_seen|updated_at|updated_by|status|email|count)$|notifications?$/;

export const hashOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('base64');

export const PLAIN_QUESTIONS: Record<string, (admin: AdminClient) => Promise<unknown>> = {
  'a tier': (admin) =>
    admin.list('tiers', z.unknown(), { include: 'monthly_price,yearly_price,benefits', limit: PAGE_SIZE }),
  'a newsletter': (admin) => admin.list('newsletters', z.unknown(), { limit: PAGE_SIZE }),
  "Ghost's version or configuration": (admin) => admin.call('GET', 'config/', z.unknown()),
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

const user = z.looseObject({ id: z.string() });

export async function readAuthors(admin: AdminClient): Promise<[string, unknown][][]> {
  const shown = [];
  for await (const each of admin.all('users', user))
    shown.push(Object.entries(each).filter(([field]) => !UNSHOWN.test(field)));
  return shown;
}

const tag = z.object({ id: z.string(), slug: z.string(), visibility: z.string() });
const MAX_TAGS = 40;

/** Of more than a few, some are left out. */
export async function readTags(admin: AdminClient, ids: string[]): Promise<Tag[]> {
  if (ids.length === 0) return [];
  return admin.list('tags', tag, { filter: oneOf('id', ids.slice(0, MAX_TAGS)), limit: PAGE_SIZE });
}
