import type { EntryChange } from '../webhook/change.js';
import { archivePath, encodePath, encodeSlug, pathOf, permalinkPaths } from './addresses.js';
import { guessCollections, guessOwnPaths } from './guess-addresses.js';
import { segmentsOf } from './keys.js';
import { ANYTHING, type Listing, type Routes } from './routes.js';

/** A changed post or page, and where the routes put it. The rules read nothing else. */
export interface Subject {
  change: EntryChange;
  home: string;
  routes: Routes;
  /** Its addresses, before and after. */
  paths: string[];
  /** The path segments that stand for it in those. */
  names: string[];
  /** Those, and what its cards link to while it has no address. */
  linkNames: string[];
  /** Its address may join the slug to other text in a way that is not known. */
  lost: boolean;
  /** Every listing that it can be on. */
  listings: string[];
  /** Those that it enters, leaves or moves in. */
  shifting: string[];
}

export function subjectOf(change: EntryChange, home: string, routes: Routes): Subject {
  const { id, before, after } = change;
  const paths = [...new Set(ownPaths(change, home, routes))];
  const marks = [encodeSlug(after.slug), encodeSlug(before.slug), id];
  const joined = paths
    .flatMap((path) => segmentsOf(path.slice(home.length)))
    .filter((segment) => marks.some((mark) => segment.includes(mark)));
  const names = [
    ...new Set([after.slug, before.slug, ...joined, ...(after.url || routes.exact ? [] : [id])]),
  ];
  const isPost = change.kind === 'post';
  const mayLackAddress = isPost && !routes.everyPostHasAddress && (!after.url || change.effect !== 'body');
  const isPlain = after.url !== undefined && joined.every((segment) => marks.includes(segment));

  return {
    change,
    home,
    routes,
    paths,
    names,
    linkNames: mayLackAddress ? [...names, '404', ...(after.uuid ? [after.uuid] : [])] : names,
    lost: isPost && (routes.exact ? !before.publishedAt : !isPlain),
    ...(isPost ? listingsOf(change, home, routes) : { listings: [], shifting: [] }),
  };
}

function ownPaths(change: EntryChange, home: string, routes: Routes): string[] {
  const states = [change.after, change.before];
  const known = states.flatMap(({ url }) => pathOf(url) ?? []);
  if (!routes.exact) return [...known, ...guessOwnPaths(change, home)];
  const permalinks = change.kind === 'post' ? routes.permalinks : [`${home}{slug}/`];
  return [
    ...known,
    ...permalinks.flatMap((permalink) =>
      states.flatMap((state) => permalinkPaths(permalink, change.id, state)),
    ),
  ];
}

function listingsOf(
  change: EntryChange,
  home: string,
  routes: Routes,
): Pick<Subject, 'listings' | 'shifting'> {
  const { effect, before, after } = change;
  const [was = [], is = []] = [before, after].map(({ archives }) =>
    archives.flatMap((archive) => archivePath(archive, home, routes) ?? []),
  );
  const path = pathOf(after.url);
  const routed = routes.exact
    ? routes.listings.map((listing) => encodePath(listing.path))
    : [home, ...(path ? guessCollections(path, home) : [])];
  const listings = [...new Set([...routed, ...is, ...was])];
  if (effect === 'listed' || effect === 'removed') return { listings, shifting: listings };
  if (!routes.exact) return { listings, shifting: effect === 'retagged' ? listings : [] };

  const touched = routes.listings.filter((listing) => touches(change, listing));
  // A post belongs to the first collection that takes it, so leaving one is entering another.
  const collections = touched.some(({ isCollection }) => isCollection)
    ? routes.listings.filter(({ isCollection }) => isCollection)
    : [];
  const enteredOrLeft = [...is, ...was].filter((archive) => is.includes(archive) !== was.includes(archive));
  return {
    listings,
    shifting: [
      ...new Set([...[...touched, ...collections].map((each) => encodePath(each.path)), ...enteredOrLeft]),
    ],
  };
}

function touches({ changed, after }: EntryChange, { reads }: Listing): boolean {
  // Ghost does not report that a post's tags are in a new order.
  const mayBeReordered = after.archives.filter(({ route }) => route === 'tag').length > 1;
  return reads.some((field) =>
    field === 'primary_tag'
      ? mayBeReordered || changed.includes('tags')
      : field === ANYTHING || changed.includes(field),
  );
}
