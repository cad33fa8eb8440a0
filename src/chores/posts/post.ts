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

export type Post = z.infer<typeof post>;
export type Tag = Post['tags'][number];

/** Every matching post, without its body. Ghost needs the slug, the uuid and the authors to work out `url`. */
export function findPosts(admin: AdminClient, filter: string | undefined): AsyncGenerator<Post> {
  const fields = 'id,uuid,slug,title,status,visibility,published_at,updated_at,url';
  return admin.all('posts', post, { filter, fields, include: 'tags,authors,tiers' });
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
