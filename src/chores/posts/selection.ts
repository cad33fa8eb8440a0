import type { AdminClient } from '../../ghost/admin-client.js';
import { allOf, oneOf, quote, quoteTime } from '../../ghost/nql.js';
import { listTerms, requireTerm } from './find-term.js';
import { readTimeZone } from '../../ghost/time-zone.js';
import { parseSiteDate } from './site-time.js';

/** A post must match every selector that is given. Of several tags or authors, any will do. */
export interface Selection {
  before?: string;
  since?: string;
  tag?: string[];
  author?: string[];
  visibility?: string;
  filter?: string;
  all?: boolean;
}

/** The NQL for a selection, or undefined for every post. */
export async function selectionFilter(admin: AdminClient, selection: Selection): Promise<string | undefined> {
  const { tag, author, visibility, filter, all } = selection;
  const conditions = await dateConditions(admin, selection);
  if (tag) conditions.push(await termCondition(admin, 'tag', tag));
  if (author) conditions.push(await termCondition(admin, 'author', author));
  if (visibility !== undefined) conditions.push(`visibility:${quote(visibility)}`);
  if (filter?.trim() === '') throw new Error('--filter is empty. Give a filter, or leave it out.');
  if (filter) conditions.push(filter);

  if (conditions.length === 0 && !all) {
    throw new Error(
      'Select posts with --before, --since, --tag, --author, --visibility or --filter, or give --all.',
    );
  }
  return allOf(...conditions) || undefined;
}

async function dateConditions(admin: AdminClient, { before, since }: Selection): Promise<string[]> {
  if (before === undefined && since === undefined) return [];
  const zone = await readTimeZone(admin);
  // A date selects published posts only: an unpublished draft keeps its old date, and a scheduled post has one to come.
  const conditions = ['status:published'];
  if (before !== undefined) conditions.push(`published_at:<${quoteTime(parseSiteDate(before, zone))}`);
  if (since !== undefined) conditions.push(`published_at:>=${quoteTime(parseSiteDate(since, zone))}`);
  return conditions;
}

/** Matches a post that has any of these tags, or any of these authors. */
async function termCondition(admin: AdminClient, noun: 'tag' | 'author', texts: string[]): Promise<string> {
  const terms = await listTerms(admin, noun === 'tag' ? 'tags' : 'users');
  const slugs = texts.map((text) => requireTerm(terms, text, noun).slug);
  return oneOf(`${noun}s.slug`, slugs);
}
