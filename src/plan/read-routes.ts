// Reads a site's routes.yaml. A route counts as understood only if it is certain which posts it can show.
import { load } from 'js-yaml';
import { fieldsReadBy } from './listing-fields.js';
import { isPattern, unknownRoutes, type Routes } from './routes.js';

type Mapping = Record<string, unknown>;

/** An entry under `routes:` or `collections:`. */
interface RouteEntry {
  /** With the site's subdirectory. */
  path: string;
  settings: Mapping;
  /**
   * The slugs of the posts and pages that the route's `data:` loads. Undefined if the route is not understood:
   * it loads more than can be named, answers in a format other than HTML, or has wildcards.
   */
  slugs: string[] | undefined;
}

/**
 * Reads routes.yaml as Ghost does. `home` is the site's path, such as "/" or "/blog/".
 *
 * @throws Only on text that is not YAML, which Ghost refuses too.
 */
export function readRoutes(yaml: string, home: string): Routes {
  const file = asMapping(load(yaml));
  const routes: Routes = { ...unknownRoutes(), exact: true };

  for (const entry of entriesOf(file.routes, home)) {
    if (entry.settings.controller === 'channel') addListing(routes, entry, 'channel');
    else addTemplateRoute(routes, entry);
  }
  for (const entry of entriesOf(file.collections, home)) {
    const { permalink, filter } = entry.settings;
    addListing(routes, entry, 'collection');
    if (typeof permalink === 'string') routes.permalinks.push(underHome(permalink, home));
    if (!filter) routes.everyPostHasAddress = true;
  }
  for (const kind of ['tag', 'author'] as const) {
    const pattern = asMapping(file.taxonomies)[kind];
    if (typeof pattern === 'string') routes.archives[kind] = underHome(pattern, home);
  }
  return routes;
}

function entriesOf(section: unknown, home: string): RouteEntry[] {
  return Object.entries(asMapping(section)).map(([path, value]) => {
    const settings = asMapping(value);
    const isPlainPage = isHtml(settings.content_type) && !isPattern(path);
    return {
      path: underHome(path, home),
      settings,
      slugs: isPlainPage ? slugsLoadedBy(settings.data) : undefined,
    };
  });
}

function addListing(
  routes: Routes,
  { path, settings, slugs }: RouteEntry,
  kind: 'collection' | 'channel',
): void {
  const reads = fieldsReadBy(settings.filter, settings.order);
  routes.listings.push({ path, isCollection: kind === 'collection', reads });
  if (slugs === undefined) routes.opaque.push(path);
  else if (slugs.length > 0) routes.serving.push({ path, slugs });
}

/** A route that is no listing is understood only if it renders a named post or page as Ghost would by itself. */
function addTemplateRoute(routes: Routes, { path, settings, slugs = [] }: RouteEntry): void {
  if (slugs.length > 0 && isEntryTemplate(settings.template)) routes.serving.push({ path, slugs });
  else routes.opaque.push(path);
}

function underHome(path: string, home: string): string {
  return home + path.replace(/^\//, '');
}

function asMapping(value: unknown): Mapping {
  return typeof value === 'object' && value !== null ? (value as Mapping) : {};
}

function isHtml(contentType: unknown): boolean {
  if (!contentType) return true;
  return typeof contentType === 'string' && /^(text\/)?html\b/i.test(contentType);
}

/** Whether `template:` names only Ghost's templates for a post and a page. Any other template may show anything. */
function isEntryTemplate(template: unknown): boolean {
  const names: unknown[] = [template].flat();
  return names.every((name) => name === 'post' || name === 'page');
}

/** The slugs of the posts and pages that `data:` loads, or undefined if it loads more than can be named. */
function slugsLoadedBy(data: unknown): string[] | undefined {
  const sources = typeof data === 'string' ? [data] : Object.values(asMapping(data));
  const slugs: string[] = [];
  for (const { resource, type, slug } of sources.map(inLongForm)) {
    // Ghost fills in "%s" from the request's path.
    const readsOneNamedRecord = type === 'read' && typeof slug === 'string' && !slug.includes('%s');
    if (!readsOneNamedRecord) return undefined;
    if (isPostOrPage(resource)) slugs.push(slug.toLowerCase());
  }
  return slugs;
}

/** `post.welcome` is short for `{resource: post, type: read, slug: welcome}`. */
function inLongForm(source: unknown): Mapping {
  if (typeof source !== 'string') return asMapping(source);
  const [resource, slug] = source.split('.');
  return { resource, type: 'read', slug };
}

function isPostOrPage(resource: unknown): boolean {
  return typeof resource === 'string' && ['post', 'posts', 'page', 'pages'].includes(resource);
}
