// Posts as the chores read them from the Admin API.
import { z } from 'zod';
import { PAGE_SIZE, type AdminClient } from '../../ghost/admin-client.js';
import { allOf, oneOf } from '../../ghost/nql.js';

/** One short of a full page, so that the answer itself shows that there is no next page to ask for. */
const BATCH_SIZE = PAGE_SIZE - 1;

/** Splits a list into batches that are small enough for one request by ids. */
export function inBatches<T>(items: T[]): T[][] {
  const batches: T[][] = [];
  for (let start = 0; start < items.length; start += BATCH_SIZE) {
    batches.push(items.slice(start, start + BATCH_SIZE));
  }
  return batches;
}

const postShape = z.object({
  id: z.string(),
  title: z.string(),
  status: z.string(),
  visibility: z.string(),
  published_at: z.string().nullable(),
  updated_at: z.string(),
  url: z.string(),
  tags: z.array(z.object({ id: z.string(), name: z.string(), slug: z.string() })),
  tiers: z.array(z.object({ id: z.string() })).default([]),
});

export const BODY_FORMATS = 'html,lexical,mobiledoc';
export const bodyShape = z.object({
  html: z.string().nullable(),
  lexical: z.string().nullable(),
  mobiledoc: z.string().nullable(),
});

export type PostBody = z.infer<typeof bodyShape>;
export type Post = z.infer<typeof postShape>;
export type PostTag = Post['tags'][number];

/** Ghost needs the slug, the uuid and the authors to work out `url`. */
const FIELDS = 'id,uuid,slug,title,status,visibility,published_at,updated_at,url';
const RELATIONS = 'tags,authors,tiers';

/** Every matching post, without its body. */
export function findPosts(admin: AdminClient, filter: string | undefined): AsyncGenerator<Post> {
  return admin.all('posts', postShape, { filter, fields: FIELDS, include: RELATIONS });
}

/** The post with its body, if it still exists and matches the filter. */
export async function findWholePost(
  admin: AdminClient,
  id: string,
  filter?: string,
): Promise<(Post & PostBody) | undefined> {
  const [found] = await admin.list('posts', postShape.extend(bodyShape.shape), {
    filter: allOf(oneOf('id', [id]), filter),
    fields: `${FIELDS},${BODY_FORMATS}`,
    formats: BODY_FORMATS,
    include: RELATIONS,
  });
  return found;
}

/** The posts with these ids that still exist and match the filter. */
export async function* findPostsById(
  admin: AdminClient,
  ids: string[],
  filter?: string,
): AsyncGenerator<Post> {
  for (const batch of inBatches(ids)) yield* findPosts(admin, allOf(oneOf('id', batch), filter));
}
