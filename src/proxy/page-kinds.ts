import { ONE_OF_A_KIND } from '../plan/keys.js';

const MAX_TAGS = 12;

interface Signs {
  isPost: boolean;
  /** What Ghost's {{body_class}} wrote. */
  bodyClass: string;
  /** The page's JSON-LD. */
  data: string;
}

/**
 * The kinds that a page is of. Pages of one kind come from one template and like data, so that a
 * list or a count that one of them shows, the others show too.
 */
export function kindsOf({ isPost, bodyClass, data }: Signs): string[] {
  const classes = bodyClass.split(/\s+/);
  if (isPost) {
    const tags = classes.filter((name) => name.startsWith('tag-')).map((name) => `post/tag/${name.slice(4)}`);
    const author = /"author"[^]*?"url":\s*"[^"]*\/([^"/]+)\/"/.exec(data.slice(0, 10_000))?.[1];
    return ['post', ...tags.slice(0, MAX_TAGS), ...(author ? [`post/author/${author}`] : [])];
  }
  if (classes.includes('tag-template')) return ['tag'];
  if (classes.includes('author-template')) return ['author'];
  return [classes.includes('paged') ? 'paged' : ONE_OF_A_KIND];
}
