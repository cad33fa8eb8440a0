import { z } from 'zod';
import { PAGE_SIZE, type AdminClient } from '../../ghost/admin-client.js';
import { allOf, oneOf } from '../../ghost/nql.js';

/** One short of a page, which shows that there is no next one. */
export const IDS_AT_ONCE = PAGE_SIZE - 1;

const post = z.object({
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
export const body = z.object({
  html: z.string().nullable(),
  lexical: z.string().nullable(),
  mobiledoc: z.string().nullable(),
});

export type Body = z.infer<typeof body>;
export type Post = z.infer<typeof post>;
export type PostTag = Post['tags'][number];

/** Ghost needs the slug, the uuid and the authors to work out `url`. */
const FIELDS = 'id,uuid,slug,title,status,visibility,published_at,updated_at,url';
const RELATIONS = 'tags,authors,tiers';

/** Every matching post, without its body. */
export function findPosts(admin: AdminClient, filter: string | undefined): AsyncGenerator<Post> {
  return admin.all('posts', post, { filter, fields: FIELDS, include: RELATIONS });
}

/** The post with its body, if it still exists and matches the filter. */
export async function findWholePost(
  admin: AdminClient,
  id: string,
  filter?: string,
): Promise<(Post & Body) | undefined> {
  const [found] = await admin.list('posts', post.extend(body.shape), {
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
  for (let at = 0; at < ids.length; at += IDS_AT_ONCE) {
    yield* findPosts(admin, allOf(oneOf('id', ids.slice(at, at + IDS_AT_ONCE)), filter));
  }
}
