// A term is a tag or an author. Users name one by its name or its slug.
import { z } from 'zod';
import type { AdminClient } from '../../ghost/admin-client.js';
import { matchTerms } from '../../ghost/match-term.js';
import type { PostTag } from './post.js';

const term = z.object({ id: z.string(), name: z.string(), slug: z.string() });

/** All the tags, or all the staff users. */
export async function listTerms(admin: AdminClient, resource: 'tags' | 'users'): Promise<PostTag[]> {
  const terms: PostTag[] = [];
  for await (const each of admin.all(resource, term, { fields: 'id,name,slug' })) terms.push(each);
  return terms;
}

/** The one term that the text names, if any. Throws if the text names several. */
export function findTerm(terms: PostTag[], text: string): PostTag | undefined {
  const found = matchTerms(terms, text);
  if (found.length < 2) return found[0];
  throw new Error(
    `More than one is named "${text.trim()}". Give a slug: ${found.map(({ slug }) => slug).join(', ')}.`,
  );
}

export function requireTerm(terms: PostTag[], text: string, noun: 'tag' | 'author'): PostTag {
  const found = findTerm(terms, text);
  if (found) return found;
  throw new Error(`There is no ${noun} "${text}". Give its name or slug as Ghost shows it.`);
}

export async function createTag(admin: AdminClient, { name, slug }: PostTag): Promise<PostTag> {
  const body = { tags: [{ name, slug: slug || undefined }] };
  const { tags } = await admin.call('POST', 'tags/', z.object({ tags: z.tuple([term]) }), { body });
  return tags[0];
}
