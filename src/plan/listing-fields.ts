// Finds which fields of a post a listing's `filter` and `order` read. An edit to any other field cannot move the post.
// Only the names matter, so the filter is not parsed. Whatever is not recognised counts as any field, which purges more.
import { ANY_FIELD } from './routes.js';
import { unique } from './unique.js';

/** A quoted text or a list in a filter. Either is a value, and may hold what looks like a field. */
const FILTER_VALUE = /'(\\.|[^'\\])*'|\[[^\]]*\]/g;
/** The name before each colon, as in `tag:news+featured:true`. */
const FIELD_IN_FILTER = /[\w.]+(?=\s*:)/g;
/** The first word of each term, as in `featured desc, title asc`. */
const FIELD_IN_ORDER = /(?<=(^|,)\s*)[^\s,]+/g;

/** Fields that have the same name in a filter and in a change. */
const PLAIN_FIELDS = new Set([
  'id',
  'uuid',
  'type',
  'page',
  'status',
  'created_at',
  'published_at',
  'featured',
  'title',
  'slug',
]);

/** Relations, which a filter may follow, as in `tags.slug`, each with the field that stands for it in a change. */
const RELATIONS = new Map([
  ['primary_tag', 'primary_tag'],
  ['tag', 'tags'],
  ['tags', 'tags'],
  ['author', 'authors'],
  ['authors', 'authors'],
  ['primary_author', 'authors'],
  ['primary_authors', 'authors'],
  ['tiers', 'visibility'],
  ['visibility', 'visibility'],
]);

/** Takes the two settings as YAML gave them, so either may be missing or of any type. */
export function fieldsReadBy(filter: unknown, order: unknown): string[] {
  const inFilter = fieldsIn(filter, (text) => text.replace(FILTER_VALUE, '').match(FIELD_IN_FILTER));
  const inOrder = fieldsIn(order, (text) => text.match(FIELD_IN_ORDER));
  return unique([...inFilter, ...inOrder]);
}

function fieldsIn(setting: unknown, findNames: (text: string) => string[] | null): string[] {
  if (!setting) return [];
  // There is no telling what Ghost makes of a number or a list here.
  if (typeof setting !== 'string') return [ANY_FIELD];
  const names = findNames(setting) ?? [];
  return names.map((name) => fieldInChange(name.toLowerCase()));
}

function fieldInChange(name: string): string {
  if (PLAIN_FIELDS.has(name)) return name;
  const firstWord = name.replace(/\W.*/, '');
  return RELATIONS.get(firstWord) ?? ANY_FIELD;
}
