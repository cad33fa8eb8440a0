// Reads entries, which are published posts and pages, for the watch. An entry's *card* is what a listing
// shows of it beside its title, such as the excerpt and the feature image.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { openingOf } from '../paragraphs.js';
import { PAGE_SIZE, type AdminClient } from './admin-client.js';
import { allOf, oneOf } from './nql.js';

export type EntryKind = 'post' | 'page';

const FIELDS = 'id,uuid,slug,status,url,title,visibility,featured,published_at,updated_at';
/** Ghost loads each post's whole text for these. Their hashes are stored, so their order must stay. */
const CARD_FIELDS = [
  'excerpt',
  'custom_excerpt',
  'reading_time',
  'custom_template',
  'canonical_url',
  'feature_image',
  'feature_image_alt',
  'feature_image_caption',
];
/** Bounds the size of an answer, which has each entry's whole text. */
export const IDS_PER_REQUEST = 25;

const tagsOrAuthors = z.array(z.object({ slug: z.string(), url: z.string().optional() }));
const entryRecord = z.looseObject({
  id: z.string(),
  uuid: z.string(),
  slug: z.string(),
  url: z.string(),
  title: z.string(),
  visibility: z.string(),
  featured: z.boolean(),
  published_at: z.string(),
  updated_at: z.string().nullish(),
  html: z.string().nullish(),
  excerpt: z.string().nullish(),
  custom_excerpt: z.string().nullish(),
  feature_image: z.string().nullish(),
  tags: tagsOrAuthors,
  authors: tagsOrAuthors,
});
type EntryRecord = z.infer<typeof entryRecord>;

const entryList = z.object({
  posts: z.array(entryRecord).optional(),
  pages: z.array(entryRecord).optional(),
  meta: z.object({ pagination: z.object({ total: z.number() }) }),
});

/** A published post or page, with its fields as Ghost's Admin API names them. */
export type Entry = EntryRecord & {
  kind: EntryKind;
  /** A hash of what its card may show. Missing where the card's fields were not asked for. */
  card?: string;
  /** See paragraphs.ts. It is read along with the card. */
  opening?: string;
};

interface EntryQuery {
  /** Such as "updated_at desc". */
  order?: string;
  /** In NQL. Only published entries match, whatever it says. */
  filter?: string;
  withCards: boolean;
}

/** Up to a hundred published posts or pages, and how many match in all. */
export async function listEntries(
  admin: AdminClient,
  kind: EntryKind,
  { order, filter, withCards }: EntryQuery,
): Promise<{ entries: Entry[]; total: number }> {
  const resource = `${kind}s` as const;
  const query = {
    order,
    filter: allOf('status:published', filter),
    fields: withCards ? `${FIELDS},html,${CARD_FIELDS.join()}` : FIELDS,
    formats: withCards ? 'html' : undefined,
    include: 'tags,authors',
    limit: PAGE_SIZE,
  };
  const answer = await admin.call('GET', `${resource}/`, entryList, { query });
  const records = answer[resource] ?? [];
  const entries = records.map(({ html, ...record }) => ({
    ...record,
    kind,
    card: withCards ? cardHashOf(record) : undefined,
    opening: withCards ? openingOf(html ?? '') : undefined,
  }));
  return { entries, total: answer.meta.pagination.total };
}

/** The entries with these ids, with their cards. An id of anything that is not published finds nothing. */
export async function lookUpEntries(admin: AdminClient, kind: EntryKind, ids: string[]): Promise<Entry[]> {
  const found: Entry[] = [];
  for (let start = 0; start < ids.length; start += IDS_PER_REQUEST) {
    const filter = oneOf('id', ids.slice(start, start + IDS_PER_REQUEST));
    const { entries } = await listEntries(admin, kind, { filter, withCards: true });
    found.push(...entries);
  }
  return found;
}

/** Short, since one is stored for each entry of the site. */
function cardHashOf(record: EntryRecord): string {
  const values = CARD_FIELDS.map((field) => record[field]);
  return createHash('sha1').update(JSON.stringify(values)).digest('base64').slice(0, 12);
}
