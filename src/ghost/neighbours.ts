// What this file buys: when a post is retagged, only the pages that show posts of nearby dates are refreshed.
// Without it every page with link keys would be, since any of them may hold a list that the post has just
// entered, such as "more posts with this tag". In test/simulation/stories.test.ts, a retag on a site of
// 24 posts expires at most 4 of the others.
//
// It works through *look-alikes*: posts with the same tags, authors, visibility and featuring as the retagged
// post, so that a theme's filter picks all of them or none. A list in date order that gains the retagged post
// already shows the nearest look-alike on one side, or is on the page of a post that lies between the two.
import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { allOf, oneOf, quote, quoteTime } from './nql.js';

/** How many posts on each side are searched for a look-alike. */
const MAX_POSTS_PER_SIDE = 20;

const tagsOrAuthors = z.array(z.object({ slug: z.string() }));
const postRecord = z.object({
  url: z.string(),
  published_at: z.string(),
  visibility: z.string(),
  featured: z.boolean(),
  tags: tagsOrAuthors,
  authors: tagsOrAuthors,
});
type PostRecord = z.infer<typeof postRecord>;

const POST_QUERY = {
  fields: 'id,uuid,slug,status,url,published_at,visibility,featured',
  include: 'tags,authors',
};

/** How to list the posts on each side of a date, nearest first. */
const SIDES = {
  newer: { comparison: '>=', order: 'published_at asc' },
  older: { comparison: '<=', order: 'published_at desc' },
};

/**
 * The URLs of a post's neighbours: the posts that share a tag with it, out to the nearest look-alike on
 * either side by date. Undefined unless there is a look-alike nearby on both sides.
 */
export async function findNeighbours(admin: AdminClient, id: string): Promise<string[] | undefined> {
  const filter = `id:${quote(id)}+status:published`;
  const [post] = await admin.list('posts', postRecord, { ...POST_QUERY, filter });
  if (!post || post.tags.length === 0) return undefined;

  const [newer, older] = await Promise.all([
    neighboursOnSide(admin, id, post, 'newer'),
    neighboursOnSide(admin, id, post, 'older'),
  ]);
  if (!newer || !older) return undefined;
  return [...newer, ...older];
}

async function neighboursOnSide(
  admin: AdminClient,
  id: string,
  post: PostRecord,
  side: keyof typeof SIDES,
): Promise<string[] | undefined> {
  const { comparison, order } = SIDES[side];
  const tagSlugs = post.tags.map(({ slug }) => slug);
  const filter = allOf(
    `status:published+id:-${quote(id)}`,
    oneOf('tags.slug', tagSlugs),
    `published_at:${comparison}${quoteTime(new Date(post.published_at))}`,
  );
  const nearby = await admin.list('posts', postRecord, {
    ...POST_QUERY,
    filter,
    order,
    limit: MAX_POSTS_PER_SIDE,
  });
  // A post of the very same date may be listed on either side of this one, so it cannot mark the end.
  const lookAlikeIndex = nearby.findIndex(
    (other) => other.published_at !== post.published_at && traitsOf(other) === traitsOf(post),
  );
  if (lookAlikeIndex === -1) return undefined;
  return nearby.slice(0, lookAlikeIndex + 1).map(({ url }) => url);
}

/** Equal for two posts if they are look-alikes. */
function traitsOf({ tags, authors, visibility, featured }: PostRecord): string {
  return JSON.stringify([tags, authors, visibility, featured]);
}
