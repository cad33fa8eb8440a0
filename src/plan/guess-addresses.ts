// Without routes.yaml, the one address in a webhook is all there is to go by.
import type { Archive, EntryChange, EntryState } from '../webhook/change.js';
import { daysOf, encodeSlug, pathOf } from './addresses.js';

/** Its address, then those it may have had: Ghost gives no old URL, so the old values are put into the new one. */
export function guessOwnPaths({ before, after }: EntryChange, home: string): string[] {
  const path = pathOf(after.url);
  if (!path) return [after.slug, before.slug].map((slug) => `${home}${encodeSlug(slug)}/`);

  let old = path.slice(home.length - 1);
  const at = old.lastIndexOf(after.slug);
  if (at !== -1) old = old.slice(0, at) + encodeSlug(before.slug) + old.slice(at + after.slug.length);
  for (const route of ['tag', 'author'] as const) {
    old = old.replace(`/${primary(after, route)}/`, () => `/${primary(before, route)}/`);
  }
  const dated = before.publishedAt === after.publishedAt ? [] : redate(old, before.publishedAt);
  return [path, ...[old, ...dated].map((rest) => home.slice(0, -1) + rest)];
}

/** The folders between the home page and a post, one of which is its collection's index. */
export function guessCollections(path: string, home: string): string[] {
  const folders = path.slice(home.length).split('/').slice(0, -2);
  return folders.map((_, at) => `${home}${folders.slice(0, at + 1).join('/')}/`);
}

function primary(state: EntryState, route: Archive['route']): string {
  return encodeSlug(state.archives.find((archive) => archive.route === route)?.slug ?? 'all');
}

function redate(path: string, publishedAt: string | undefined): string[] {
  return daysOf(publishedAt).map((parts) =>
    path.replace(/(?<=\/)\d{4}([/-]\d\d){0,2}(?=[/-])/, (date) =>
      date.replace(/\d+/g, () => parts.shift() ?? ''),
    ),
  );
}
