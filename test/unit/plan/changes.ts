// Builds the changes and the routes that the plan's tests start from.
import { plan } from '../../../src/plan/plan';
import { readRoutes } from '../../../src/plan/read-routes';

export const tag = (slug, url = undefined) => ({ route: 'tag', slug, url });
export const author = (slug) => ({ route: 'author', slug });

const DEFAULT_ROUTES = {
  collections: { '/': { permalink: '/{slug}/' } },
  taxonomies: { tag: '/tag/{slug}/', author: '/author/{slug}/' },
};

/** Ghost's default routes, with the given sections in place of its own. */
export const routesWith = (sections = {}, home = '/') =>
  readRoutes(JSON.stringify({ ...DEFAULT_ROUTES, ...sections }), home);

/** Options for a sidecar that has no Admin key, and so cannot read routes.yaml. */
export const NO_ROUTES = { routes: undefined };

/**
 * The plan for a change to the post /hello/, which has the tag "news" and the author "jo", under the default routes.
 * `state` holds before and after the change, and `before` and `after` on one side only.
 */
export function planFor({ state = {}, before = {}, after = {}, ...fields } = {}, options = {}) {
  const common = {
    slug: 'hello',
    visibility: 'public',
    opening: 'abc',
    publishedAt: '2024-05-06T09:00:00Z',
    archives: [tag('news'), author('jo')],
    ...state,
  };
  const url = fields.effect === 'removed' ? undefined : `http://blog.test/${after.slug ?? common.slug}/`;
  const change = {
    kind: 'post',
    id: 'id1',
    effect: 'card',
    changed: [],
    renamed: false,
    before: { ...common, ...before },
    after: { ...common, url, ...after },
    ...fields,
  };
  const routes = 'routes' in options ? options.routes : routesWith({}, options.home);
  return plan(change, { home: '/', cardPages: 'expire', listingPaths: [], routes, ...options });
}

export const startingWith = (prefix, texts) => texts.filter((text) => text.startsWith(prefix));
export const including = (...items) => expect.arrayContaining(items);
