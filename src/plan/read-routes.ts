import { load } from 'js-yaml';
import { ANYTHING, unknownRoutes, type Routes } from './routes.js';

type Mapping = Record<string, unknown>;

/** Each field that a filter or an order may name and that a change reports, under the name that it reports. */
const FIELDS: [RegExp, string?][] = [
  [/^primary_tag\b/, 'primary_tag'],
  [/^tags?\b/, 'tags'],
  [/^(primary_)?authors?\b/, 'authors'],
  [/^(tiers|visibility)\b/, 'visibility'],
  [/^(id|uuid|type|page|status|created_at|published_at|featured|title|slug)$/],
];

/** Reads routes.yaml as Ghost does. It throws only on text that is not YAML, which Ghost refuses too. */
export function readRoutes(yaml: string, home: string): Routes {
  const file = mapping(load(yaml));
  const routes: Routes = { ...unknownRoutes(), exact: true };
  const whole = (path: string): string => home + path.replace(/^\//, '');

  const addListing = (path: string, settings: Mapping, isCollection: boolean): void => {
    const slugs = slugsIn(settings.data);
    if (!slugs || !isHtml(settings) || isPattern(path)) routes.opaque.push(whole(path));
    else if (slugs.length > 0) routes.serving.push({ path: whole(path), slugs });
    routes.listings.push({ path: whole(path), isCollection, reads: fieldsReadBy(settings) });
  };

  for (const [path, value] of Object.entries(mapping(file.routes))) {
    const settings = mapping(value);
    const slugs = slugsIn(settings.data);
    if (settings.controller === 'channel') addListing(path, settings, false);
    else if (slugs?.length && isHtml(settings) && isEntryTemplate(settings.template) && !isPattern(path))
      routes.serving.push({ path: whole(path), slugs });
    else routes.opaque.push(whole(path));
  }
  for (const [path, value] of Object.entries(mapping(file.collections))) {
    const settings = mapping(value);
    addListing(path, settings, true);
    if (typeof settings.permalink === 'string') routes.permalinks.push(whole(settings.permalink));
    routes.everyPostHasAddress ||= !settings.filter;
  }
  for (const kind of ['tag', 'author'] as const) {
    const pattern = mapping(file.taxonomies)[kind];
    if (typeof pattern === 'string') routes.archives[kind] = whole(pattern);
  }
  return routes;
}

/** Ghost hands a route's path to Express, which reads these as wildcards. */
export function isPattern(path: string): boolean {
  return /[:*?+(){}[\]|^$\\]/.test(path);
}

function mapping(value: unknown): Mapping {
  return typeof value === 'object' && value !== null ? (value as Mapping) : {};
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  // Whatever Ghost makes of another type, it names no field that is known.
  return value ? 'unknown:' : '';
}

function isHtml({ content_type: type }: Mapping): boolean {
  return !type || (typeof type === 'string' && /^(text\/)?html\b/i.test(type));
}

/** The templates that Ghost would choose for a post or a page by itself. Any other may do anything. */
function isEntryTemplate(template: unknown): boolean {
  return [template].flat().every((name) => typeof name === 'string' && /^(post|page)$/.test(name));
}

/** The posts and pages that `data:` loads, or undefined if it loads more than can be named. */
function slugsIn(data: unknown): string[] | undefined {
  const sources = typeof data === 'string' ? [data] : Object.values(mapping(data));
  const slugs: string[] = [];
  for (const source of sources) {
    const short = typeof source === 'string' ? source.split('.') : undefined;
    const { resource, type, slug } = short
      ? { resource: short[0], type: 'read', slug: short[1] }
      : mapping(source);
    if (type !== 'read' || typeof slug !== 'string' || slug.includes('%s')) return undefined;
    if (/^(post|page)s?$/.test(textOf(resource))) slugs.push(slug.toLowerCase());
  }
  return slugs;
}

function fieldsReadBy({ filter, order }: Mapping): string[] {
  const inFilter = textOf(filter)
    .replace(/'(\\.|[^'\\])*'|\[[^\]]*\]/g, '')
    .match(/[\w.]+(?=\s*:)/g);
  const inOrder = textOf(order).match(/(?<=(^|,)\s*)[^\s,]+/g);
  const names = [...(inFilter ?? []), ...(inOrder ?? [])].map((name) => {
    const known = FIELDS.find(([pattern]) => pattern.test(name.toLowerCase()));
    return known ? (known[1] ?? name.toLowerCase()) : ANYTHING;
  });
  return [...new Set(names)];
}
