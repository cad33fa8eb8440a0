import { z } from 'zod';
import type { Post } from './post.js';

/** The part of a post that a run changes. Undo records store this shape, so its property names must stay. */
export const fieldValue = z.discriminatedUnion('field', [
  z.object({ field: z.literal('access'), visibility: z.string(), tiers: z.array(z.string()) }),
  z.object({
    field: z.literal('tags'),
    tags: z.array(z.object({ id: z.string(), name: z.string(), slug: z.string() })),
  }),
]);

export type FieldValue = z.infer<typeof fieldValue>;

export function valueOf(post: Post, field: FieldValue['field']): FieldValue {
  if (field === 'tags') return { field, tags: post.tags };
  // Ghost lists tiers for every visibility, but they are the post's own only for "tiers".
  const tiers = post.visibility === 'tiers' ? post.tiers.map(({ id }) => id).sort() : [];
  return { field, visibility: post.visibility, tiers };
}

export function isSameValue(a: FieldValue, b: FieldValue): boolean {
  return identityOf(a) === identityOf(b);
}

/** Tags count by their ids and their order, so a renamed tag is still the same. */
function identityOf(value: FieldValue): string {
  if (value.field === 'tags') return value.tags.map(({ id }) => id).join();
  return [value.visibility, ...value.tiers].join();
}

export function describeValue(value: FieldValue): string {
  if (value.field === 'access') return value.visibility;
  const names = value.tags.map(({ name }) => (/[,"[\]]/.test(name) ? JSON.stringify(name) : name));
  return `[${names.join(', ')}]`;
}

/** The fields of a PUT that sets the value. The status is not among them, so no newsletter goes out. */
export function fieldsFor(value: FieldValue): object {
  if (value.field === 'tags') return { tags: value.tags.map(({ id }) => ({ id })) };
  const { visibility, tiers } = value;
  return visibility === 'tiers' ? { visibility, tiers: tiers.map((id) => ({ id })) } : { visibility };
}
