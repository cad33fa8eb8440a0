import { createHash } from 'node:crypto';
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient, type Query } from './admin-client.js';
import { allOf, oneOf } from './nql.js';

export type EntryKind = 'post' | 'page';

const FIELDS = 'id,uuid,slug,status,url,title,visibility,featured,published_at,updated_at';
/** What else a card may show. Ghost loads each post's text for these. */
const CARD_FIELDS = [
  ...['excerpt', 'custom_excerpt', 'reading_time', 'custom_template', 'canonical_url'],
  ...['feature_image', 'feature_image_alt', 'feature_image_caption'],
];
const IDS_A_REQUEST = 50;

const terms = z.array(z.object({ slug: z.string(), url: z.string().optional() }));
const shape = z.looseObject({
  id: z.string(),
  uuid: z.string(),
  slug: z.string(),
  url: z.string(),
  title: z.string(),
  visibility: z.string(),
  featured: z.boolean(),
  published_at: z.string(),
  updated_at: z.string().nullish(),
  excerpt: z.string().nullish(),
  custom_excerpt: z.string().nullish(),
  feature_image: z.string().nullish(),
  tags: terms,
  authors: terms,
});

/** A published post or page. `card` is a hash of what its card may show, where that was asked for. */
export type Entry = z.infer<typeof shape> & { kind: EntryKind; card?: string };

/** Up to a hundred published posts or pages, and how many match. */
export async function listEntries(
  admin: AdminClient,
  kind: EntryKind,
  { filter, ...query }: Query & { filter?: string },
  withCards: boolean,
): Promise<{ entries: Entry[]; total: number }> {
  const items = z.array(shape).optional();
  const answer = await admin.call(
    'GET',
    `${kind}s/`,
    z.object({ posts: items, pages: items, meta: z.object({ pagination: z.object({ total: z.number() }) }) }),
    {
      query: {
        ...query,
        filter: allOf('status:published', filter),
        fields: withCards ? `${FIELDS},${CARD_FIELDS.join()}` : FIELDS,
        include: 'tags,authors',
        limit: PAGE_SIZE,
      },
    },
  );
  const hash = (entry: z.infer<typeof shape>): string =>
    createHash('sha1')
      .update(JSON.stringify(CARD_FIELDS.map((field) => entry[field])))
      .digest('base64')
      .slice(0, 12);
  return {
    entries: (answer[`${kind}s`] ?? []).map((entry) => ({
      ...entry,
      kind,
      card: withCards ? hash(entry) : undefined,
    })),
    total: answer.meta.pagination.total,
  };
}

/** Those of these that are published. */
export async function lookUpEntries(admin: AdminClient, kind: EntryKind, ids: string[]): Promise<Entry[]> {
  const found: Entry[] = [];
  for (let at = 0; at < ids.length; at += IDS_A_REQUEST) {
    const filter = oneOf('id', ids.slice(at, at + IDS_A_REQUEST));
    found.push(...(await listEntries(admin, kind, { filter }, true)).entries);
  }
  return found;
}
