import type { VarnishNode } from './varnish-node.js';

const LOCATION = /<loc>\s*(https?:[^<]+?)\s*<\/loc>/g;

export interface Sitemap {
  /** The paths of the sitemap's own files: the index, and the files that it lists. */
  files: string[];
  /** The paths that those files list. */
  pages: string[];
}

/**
 * The site's sitemap as this node serves it, which may be a stored copy.
 * A site without a sitemap, such as a private site, has no pages.
 *
 * @throws if the node or Ghost fails, so that a failure does not pass for an empty site.
 */
export async function readSitemap(node: VarnishNode): Promise<Sitemap> {
  const index = `${node.home}sitemap.xml`;
  const files = await readLocations(node, index);
  const pages = new Set<string>();
  for (const file of files) {
    for (const page of await readLocations(node, file)) pages.add(page);
  }
  return { files: [index, ...files], pages: [...pages] };
}

async function readLocations(node: VarnishNode, path: string): Promise<string[]> {
  const answer = await node.get(path);
  if (answer.status >= 500) throw new Error(`${path} was answered ${answer.status}. Check that Ghost runs.`);
  return locationsIn(answer);
}

/** What one file of a sitemap lists. Only the path of each URL is kept, so no request can leave for another host. */
export function locationsIn({ status, data }: { status: number; data: string }): string[] {
  if (status !== 200) return [];
  const urls = Array.from(data.matchAll(LOCATION), ([, url = '']) => url);
  return urls.filter((url) => URL.canParse(url)).map((url) => new URL(url.replaceAll('&amp;', '&')).pathname);
}
