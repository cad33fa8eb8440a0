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
  const { before, since, tag, author, visibility, filter, all } = selection;
  const parts: string[] = [];

  if (before !== undefined || since !== undefined) {
    const zone = await readTimeZone(admin);
    // An unpublished draft keeps its old date, and a scheduled post has one to come.
    parts.push('status:published');
    if (before !== undefined) parts.push(`published_at:<${quoteTime(parseSiteDate(before, zone))}`);
    if (since !== undefined) parts.push(`published_at:>=${quoteTime(parseSiteDate(since, zone))}`);
  }
  for (const [texts, resource, noun] of [
    [tag, 'tags', 'tag'],
    [author, 'users', 'author'],
  ] as const) {
    if (!texts) continue;
    const terms = await listTerms(admin, resource);
    parts.push(
      oneOf(
        `${noun}s.slug`,
        texts.map((text) => requireTerm(terms, text, noun).slug),
      ),
    );
  }
  if (visibility !== undefined) parts.push(`visibility:${quote(visibility)}`);
  if (filter?.trim() === '') throw new Error('--filter is empty. Give a filter, or leave it out.');
  if (filter) parts.push(filter);

  if (parts.length === 0 && !all) {
    throw new Error(
      'Select posts with --before, --since, --tag, --author, --visibility or --filter, or give --all.',
    );
  }
  return allOf(...parts) || undefined;
}
