import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { allOf, oneOf, quote, quoteTime } from './nql.js';

const REACH = 20;

const terms = z.array(z.object({ slug: z.string() }));
const post = z.object({
  url: z.string(),
  published_at: z.string(),
  visibility: z.string(),
  featured: z.boolean(),
  tags: terms,
  authors: terms,
});
const FIELDS = {
  fields: 'id,uuid,slug,status,url,published_at,visibility,featured',
  include: 'tags,authors',
};

/**
 * The addresses of the posts that share a tag with this one, from it out to its nearest look-alike on
 * either side by date; undefined unless both look-alikes are near. A look-alike has the same tags, authors,
 * visibility and featuring, so no filter tells the two apart: a list in date order that now
 * shows the post shows a look-alike too, or stands on one of these posts.
 */
export async function findNeighbours(admin: AdminClient, id: string): Promise<string[] | undefined> {
  const [self] = await admin.list('posts', post, { ...FIELDS, filter: `id:${quote(id)}+status:published` });
  if (!self || self.tags.length === 0) return undefined;
  const traits = ({ tags, authors, visibility, featured }: typeof self): string =>
    JSON.stringify([tags, authors, visibility, featured]);

  const side = async (comparison: '>=' | '<=', order: 'asc' | 'desc'): Promise<string[] | undefined> => {
    const filter = allOf(
      `status:published+id:-${quote(id)}`,
      oneOf(
        'tags.slug',
        self.tags.map(({ slug }) => slug),
      ),
      `published_at:${comparison}${quoteTime(new Date(self.published_at))}`,
    );
    const near = await admin.list('posts', post, {
      ...FIELDS,
      filter,
      order: `published_at ${order}`,
      limit: REACH,
    });
    const lookAlike = near.findIndex(
      (each) => each.published_at !== self.published_at && traits(each) === traits(self),
    );
    return lookAlike === -1 ? undefined : near.slice(0, lookAlike + 1).map(({ url }) => url);
  };
  const [newer, older] = await Promise.all([side('>=', 'asc'), side('<=', 'desc')]);
  return newer && older && [...newer, ...older];
}
