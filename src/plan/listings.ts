// Finds the listings that a changed post can be on, and those in which the change moves posts from page to page.
import type { EntryChange, EntryState } from '../webhook/change.js';
import { archivePath, encodePath, pathOf } from './addresses.js';
import { guessCollections } from './guess-addresses.js';
import { ANY_FIELD, type Listing, type Routes } from './routes.js';
import { unique } from './unique.js';

export interface PostListings {
  /** The path of every listing that the post can be on. */
  listings: string[];
  /** The paths of the listings that the post enters, leaves or may move in. Any of their pages may change. */
  shiftingListings: string[];
}

export function listingsOf(change: EntryChange, home: string, routes: Routes): PostListings {
  const archivesOf = ({ archives }: EntryState): string[] =>
    archives.flatMap((archive) => archivePath(archive, home, routes) ?? []);
  const oldArchives = archivesOf(change.before);
  const newArchives = archivesOf(change.after);
  const left = oldArchives.filter((path) => !newArchives.includes(path));
  if (change.kind === 'page') {
    // Ghost's listings hold posts only. But a page keeps an empty archive from being a 404, until it leaves.
    return { listings: [], shiftingListings: change.effect === 'removed' ? oldArchives : left };
  }

  const listings = unique([...collectionsAndChannels(change, home, routes), ...newArchives, ...oldArchives]);

  if (change.effect === 'listed' || change.effect === 'removed') {
    return { listings, shiftingListings: listings };
  }
  // Without the routes, any listing may filter by tag.
  if (!routes.exact) return { listings, shiftingListings: change.effect === 'retagged' ? listings : [] };

  const entered = newArchives.filter((path) => !oldArchives.includes(path));
  return { listings, shiftingListings: unique([...shiftedByFields(change, routes), ...entered, ...left]) };
}

function collectionsAndChannels({ after }: EntryChange, home: string, routes: Routes): string[] {
  if (routes.exact) return pathsOf(routes.listings);
  const path = pathOf(after.url);
  return path ? [home, ...guessCollections(path, home)] : [home];
}

/** The collections and channels that shift because a filter or an order reads a field that may have changed. */
function shiftedByFields(change: EntryChange, { listings }: Routes): string[] {
  const affected = listings.filter(({ reads }) => reads.some((field) => mayHaveChanged(field, change)));
  if (!affected.some(({ isCollection }) => isCollection)) return pathsOf(affected);
  // A post belongs to the first collection that takes it, so leaving one is entering another.
  const collections = listings.filter(({ isCollection }) => isCollection);
  return pathsOf([...affected, ...collections]);
}

function mayHaveChanged(field: string, { changed, after }: EntryChange): boolean {
  if (field === ANY_FIELD) return true;
  if (field !== 'primary_tag') return changed.includes(field);
  // Ghost does not report that a post's tags are in a new order, so any edit may have put another tag first.
  const tags = after.archives.filter(({ route }) => route === 'tag');
  return tags.length > 1 || changed.includes('tags');
}

function pathsOf(listings: Listing[]): string[] {
  return listings.map(({ path }) => encodePath(path));
}
