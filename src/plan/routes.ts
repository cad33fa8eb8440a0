/** A collection or a channel: a list of posts with further pages and a feed. */
export interface Listing {
  path: string;
  isCollection: boolean;
  /** The fields of a post that its filter and its order read. `anything` stands for one that no webhook reports. */
  reads: string[];
}

/** A route that serves a post or a page, through `data:`. */
export interface Serving {
  path: string;
  slugs: string[];
}

/** The site's shape. Each path is whole, with the site's subdirectory. */
export interface Routes {
  /** False if routes.yaml could not be read, so that all but `opaque` is empty. */
  exact: boolean;
  permalinks: string[];
  /** A post that no collection takes has no address, and its cards link to /404/ or to its preview. */
  everyPostHasAddress: boolean;
  archives: { tag?: string; author?: string };
  listings: Listing[];
  serving: Serving[];
  /** Routes that are not understood, and so may show any post's text. */
  opaque: string[];
}

export const ANYTHING = 'anything';

/** What is known without routes.yaml: at most the addresses of the routes, as the sitemap gives them. */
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
