// Guesses a post's paths when routes.yaml is not known. The one URL in its webhook is then all there is to go by.
import type { Archive, EntryChange, EntryState } from '../webhook/change.js';
import {
  NO_PRIMARY_TAG,
  encodeSlug,
  pathOf,
  possibleDays,
  primarySlug,
  type CalendarDay,
} from './addresses.js';

/** A year at the start of a segment, with the month and the day if they follow: `/2024/`, `/2024/05/`, `/2024-05-06-`. */
const DATE_IN_PATH = /(?<=\/)\d{4}([/-]\d\d){0,2}(?=[/-])/;

/**
 * The post's path, followed by the paths that it may have had before the change.
 * Ghost sends no old URL, so the old slug, tag, author and date are put into the new one.
 */
export function guessOwnPaths({ before, after }: EntryChange, home: string): string[] {
  const path = pathOf(after.url);
  if (!path) return [after.slug, before.slug].map((slug) => `${home}${encodeSlug(slug)}/`);

  // The site's subdirectory is set aside, since it may look like a slug or a year.
  const subdirectory = home.slice(0, -1);
  let oldPath = path.slice(subdirectory.length);
  oldPath = replaceLast(oldPath, after.slug, encodeSlug(before.slug));
  for (const route of ['tag', 'author'] as const) {
    oldPath = oldPath.replace(primaryFolder(after, route), () => primaryFolder(before, route));
  }

  const oldDays = before.publishedAt === after.publishedAt ? [] : possibleDays(before.publishedAt);
  const oldPaths = [oldPath, ...oldDays.map((day) => withDay(oldPath, day))];
  return [path, ...oldPaths.map((each) => subdirectory + each)];
}

/** The folders between the home page and a post. One of them is the index of the post's collection. */
export function guessCollections(path: string, home: string): string[] {
  // The last two parts are the post's own segment and the empty text after the final slash.
  const folders = path.slice(home.length).split('/').slice(0, -2);
  return folders.map((_, index) => `${home}${folders.slice(0, index + 1).join('/')}/`);
}

function replaceLast(text: string, wanted: string, replacement: string): string {
  const start = text.lastIndexOf(wanted);
  if (start === -1) return text;
  return text.slice(0, start) + replacement + text.slice(start + wanted.length);
}

/** The folder that `{primary_tag}` or `{primary_author}` would give the post, such as `/news/`. */
function primaryFolder(state: EntryState, route: Archive['route']): string {
  return `/${encodeSlug(primarySlug(state, route) ?? NO_PRIMARY_TAG)}/`;
}

/** Replaces the date in a path, keeping its separators and as many parts as it has. */
function withDay(path: string, day: CalendarDay): string {
  return path.replace(DATE_IN_PATH, (date) => {
    const parts = day.values();
    return date.replace(/\d+/g, () => String(parts.next().value));
  });
}
