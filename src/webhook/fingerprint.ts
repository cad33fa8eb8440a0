import { createHash } from 'node:crypto';
import { asList, asText, type Fields } from './fields.js';

/** Ghost derives these from other fields, and they may differ between the deliveries of one action. */
const UNSTABLE_FIELDS = new Set(['url', 'excerpt', 'plaintext', 'reading_time']);
const LONG_TEXT_LENGTH = 300;

type Part = string | number | boolean | undefined;

/**
 * A hash of a post's record that is the same in each delivery that one action sends, and differs for the next action.
 * `updated_at` alone will not do: it counts whole seconds, and tag and SEO edits leave it as it is.
 */
export function fingerprintOf(record: Fields): string {
  const parts = Object.entries(record).flatMap(([field, value]) => partsOf(field, value));
  return createHash('sha1').update(parts.join('\n')).digest('base64');
}

function partsOf(field: string, value: unknown): Part[] {
  if (UNSTABLE_FIELDS.has(field)) return [];
  if (field === 'tags' || field === 'authors') return asList(value).map((item) => asText(item.slug));
  if (typeof value === 'boolean') return [value];
  if (typeof value !== 'string') return [];
  // Several long fields hold the post's text. Hashing `html` is enough, so the others count by their length.
  if (value.length > LONG_TEXT_LENGTH && field !== 'html') return [value.length];
  return [value];
}
