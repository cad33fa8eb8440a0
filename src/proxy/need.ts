import type { PageRequest } from './fetch-page.js';

/** Why Varnish wants a page. */
export type Need =
  /** It has no copy. */
  | 'missing'
  /** It has an expired copy, and has chosen to fetch a new one. */
  | 'refresh'
  /** It was told that the page comes soon, or a purge has overtaken the render. It now waits for up to a minute. */
  | 'again'
  /** Edition 3 of the VCL asks once for each reader of a missing page. Told to join, it makes one fetch for them all. */
  | 'first'
  /** Edition 2 does not say, and would ask Ghost itself after 4 s in the queue. */
  | 'unqueued';

/** By the value of Ghost-Need. Edition 3 has two words for a refresh. */
const NEEDS = new Map<unknown, Need>([
  ['missing', 'missing'],
  ['refresh', 'refresh'],
  ['again', 'again'],
  ['first', 'first'],
  ['background', 'refresh'],
  ['late', 'refresh'],
]);

export function needOf({ headers }: Pick<PageRequest, 'headers'>): Need {
  return NEEDS.get(headers['ghost-need']) ?? 'unqueued';
}
