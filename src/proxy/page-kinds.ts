import { ONE_OF_A_KIND } from '../plan/keys.js';

/** Each tag of a post costs a key. */
const MAX_TAGS = 12;
const TAG_CLASS_PREFIX = 'tag-';
/** The first group is the last segment of the first address after "author", which is the author's slug. */
const AUTHOR_SLUG = /"author"[^]*?"url":\s*"[^"]*\/([^"/]+)\/"/;
/** Ghost names the author near the start. The bound keeps the search short whatever a theme writes. */
const MAX_SEARCHED_CHARACTERS = 10_000;

/** What a page's HTML tells of its template. */
interface TemplateSigns {
  isPost: boolean;
  /** What Ghost's {{body_class}} wrote. */
  bodyClass: string;
  jsonLd: string;
}

/**
 * The kinds that a page is of, such as "tag" or "post/author/ann". Pages of one kind come from one template
 * and similar data, so a list or a count that one of them shows, the others show too.
 */
export function kindsOf({ isPost, bodyClass, jsonLd }: TemplateSigns): string[] {
  const classes = bodyClass.split(/\s+/);
  if (isPost) return kindsOfPost(classes, jsonLd);
  if (classes.includes('tag-template')) return ['tag'];
  if (classes.includes('author-template')) return ['author'];
  if (classes.includes('paged')) return ['paged'];
  return [ONE_OF_A_KIND];
}

/** A theme may show related posts by tag or by author, so a post is of one kind for each. */
function kindsOfPost(classes: string[], jsonLd: string): string[] {
  const kinds = ['post'];
  const tagClasses = classes.filter((name) => name.startsWith(TAG_CLASS_PREFIX)).slice(0, MAX_TAGS);
  for (const name of tagClasses) kinds.push(`post/tag/${name.slice(TAG_CLASS_PREFIX.length)}`);

  const author = AUTHOR_SLUG.exec(jsonLd.slice(0, MAX_SEARCHED_CHARACTERS))?.[1];
  if (author) kinds.push(`post/author/${author}`);
  return kinds;
}
