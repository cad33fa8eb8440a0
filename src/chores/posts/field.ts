import { z } from 'zod';
import type { Post } from './post.js';

/** The part of a post that a run changes. Undo records hold it as it is. */
export const fieldValue = z.discriminatedUnion('field', [
  z.object({ field: z.literal('access'), visibility: z.string(), tiers: z.array(z.string()) }),
  z.object({
    field: z.literal('tags'),
    tags: z.array(z.object({ id: z.string(), name: z.string(), slug: z.string() })),
  }),
]);

export type Value = z.infer<typeof fieldValue>;

export function valueOf(post: Post, field: Value['field']): Value {
  if (field === 'tags') return { field, tags: post.tags };
  // Ghost lists tiers for every visibility, but they are the post's own only for "tiers".
  return {
    field,
    visibility: post.visibility,
    tiers: post.visibility === 'tiers' ? post.tiers.map(({ id }) => id).sort() : [],
  };
}

export function isSame(a: Value, b: Value): boolean {
  const identity = (value: Value): string =>
    (value.field === 'tags' ? value.tags.map(({ id }) => id) : [value.visibility, ...value.tiers]).join();
  return identity(a) === identity(b);
}

export function describeValue(value: Value): string {
  if (value.field === 'access') return value.visibility;
  return `[${value.tags.map(({ name }) => (/[,"[\]]/.test(name) ? JSON.stringify(name) : name)).join(', ')}]`;
}

/** The fields of a PUT that sets the value. The status is not among them, so no newsletter goes out. */
export function fieldsFor(value: Value): object {
  if (value.field === 'tags') return { tags: value.tags.map(({ id }) => ({ id })) };
  return {
    visibility: value.visibility,
    ...(value.visibility === 'tiers' && { tiers: value.tiers.map((id) => ({ id })) }),
  };
}
