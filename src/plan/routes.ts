// What the plan knows of a site's routes.yaml. read-routes.ts builds it from the file.

/** A collection or a channel: a list of posts with further pages and a feed. */
export interface Listing {
  path: string;
  isCollection: boolean;
  /** The fields of a post that the listing's filter and order read. May hold `ANY_FIELD`. */
  reads: string[];
}

/** A route that serves posts or pages, which its `data:` names. */
export interface ServingRoute {
  path: string;
  slugs: string[];
}

/** The site's shape. Each path includes the site's subdirectory. */
export interface Routes {
  /** False if routes.yaml could not be read. Every other property but `opaque` is then empty. */
  exact: boolean;
  /** Each collection's pattern for its posts' paths, such as `/blog/{slug}/`. */
  permalinks: string[];
  /**
   * Some collection has no filter. Otherwise a post may be in no collection:
   * it then has no address, and its cards link to /404/ or to its preview.
   */
  everyPostHasAddress: boolean;
  /** The patterns for archives' paths, such as `/tag/{slug}/`. */
  archives: { tag?: string; author?: string };
  listings: Listing[];
  serving: ServingRoute[];
  /** Routes that are not understood, and so may show any post's text. */
  opaque: string[];
}

/** Stands for a field whose changes no webhook reports, so that any edit may have changed it. */
export const ANY_FIELD = 'anything';

/** What is known without routes.yaml: at most the paths of the routes, as the sitemap gives them. */
export function unknownRoutes(opaque: string[] = []): Routes {
  return {
    exact: false,
    permalinks: [],
    everyPostHasAddress: false,
    archives: {},
    listings: [],
    serving: [],
    opaque,
  };
}

/** Whether a route's path has wildcards. Ghost hands the path to Express, which reads these characters as such. */
export function isPattern(path: string): boolean {
  return /[:*?+(){}[\]|^$\\]/.test(path);
}
