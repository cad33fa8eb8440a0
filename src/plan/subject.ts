// Works out where a changed post or page is on the site. The rules in rules.ts choose keys from the result.
import type { EntryChange } from '../webhook/change.js';
import { encodeSlug, pathOf, permalinkPaths } from './addresses.js';
import { guessOwnPaths } from './guess-addresses.js';
import { segmentsOf } from './keys.js';
import { listingsOf, type PostListings } from './listings.js';
import type { Routes } from './routes.js';
import { unique } from './unique.js';

/** A changed post or page, and where the routes put it. The rules read nothing else. */
export interface Subject extends PostListings {
  change: EntryChange;
  home: string;
  routes: Routes;
  /** Link keys are on, so few pages are stored without them. */
  hasLinkKeys: boolean;
  /** The post's own paths, before and after the change. */
  paths: string[];
  /** The path segments that identify the post: its slugs, and such as `2024-hello` where a permalink adds text. */
  segments: string[];
  /** The segments that a link to the post may have, which are more while it has no address. */
  linkSegments: string[];
  /** `paths` may lack one of the post's paths, since the permalink may join the slug to text that is not known. */
  isPathUncertain: boolean;
}

type Site = Pick<Subject, 'home' | 'routes' | 'hasLinkKeys'>;

export function subjectOf(change: EntryChange, { home, routes, hasLinkKeys }: Site): Subject {
  const { id, before, after } = change;
  const paths = ownPaths(change, home, routes);

  const identifiers = [encodeSlug(after.slug), encodeSlug(before.slug), id];
  const segmentsInPaths = paths
    .flatMap((path) => segmentsOf(path.slice(home.length)))
    .filter((segment) => identifiers.some((identifier) => segment.includes(identifier)));
  const hasJoinedSegment = segmentsInPaths.some((segment) => !identifiers.includes(segment));

  const segments = [after.slug, before.slug, ...segmentsInPaths];
  // With neither a URL nor the routes, the permalink may as well be `/{id}/`.
  if (!after.url && !routes.exact) segments.push(id);

  return {
    change,
    home,
    routes,
    hasLinkKeys,
    paths,
    segments: unique(segments),
    linkSegments: unique([...segments, ...segmentsWithoutAddress(change, routes)]),
    isPathUncertain: isPathUncertain(change, routes, { hasJoinedSegment }),
    ...listingsOf(change, home, routes),
  };
}

function ownPaths(change: EntryChange, home: string, routes: Routes): string[] {
  const states = [change.after, change.before];
  const givenByGhost = states.flatMap(({ url }) => pathOf(url) ?? []);
  if (!routes.exact) return unique([...givenByGhost, ...guessOwnPaths(change, home)]);

  // Filters are not evaluated, so a post may be in any collection. A page is always directly under the home page.
  const permalinks = change.kind === 'post' ? routes.permalinks : [`${home}{slug}/`];
  const fromPermalinks = permalinks.flatMap((permalink) =>
    states.flatMap((state) => permalinkPaths(permalink, change.id, state)),
  );
  return unique([...givenByGhost, ...fromPermalinks]);
}

/** The cards of a post that is in no collection link to /404/, or to its preview at /p/{uuid}/. */
function segmentsWithoutAddress({ kind, effect, after }: EntryChange, routes: Routes): string[] {
  if (kind === 'page' || routes.everyPostHasAddress) return [];
  // A body edit moves no post into a collection, so a post that has an address had one before.
  if (effect === 'body' && after.url) return [];
  return after.uuid ? ['404', after.uuid] : ['404'];
}

function isPathUncertain(
  { kind, before, after }: EntryChange,
  routes: Routes,
  { hasJoinedSegment }: { hasJoinedSegment: boolean },
): boolean {
  if (kind === 'page') return false;
  // A known permalink can be filled in, unless the date is missing.
  if (routes.exact) return !before.publishedAt;
  return after.url === undefined || hasJoinedSegment;
}
