import type { VarnishNode } from './varnish-node.js';

export interface Sitemap {
  /** The sitemap's own files. */
  files: string[];
  pages: string[];
}

/** The paths in the site's sitemap, as this node serves it. A site without one, such as a private site, has none. */
export async function readSitemap(node: VarnishNode): Promise<Sitemap> {
  const index = `${node.home}sitemap.xml`;
  const files = await locations(node, index);
  const pages = new Set<string>();
  for (const file of files) for (const page of await locations(node, file)) pages.add(page);
  return { files: [index, ...files], pages: [...pages] };
}

async function locations(node: VarnishNode, path: string): Promise<string[]> {
  const { status, data } = await node.get(path);
  if (status >= 500) throw new Error(`${path} was answered ${status}. Check that Ghost runs.`);
  if (status !== 200) return [];
  // Only the path is kept, so no request can leave for another host.
  return [...data.matchAll(/<loc>\s*(https?:[^<\s]+)\s*<\/loc>/g)].flatMap(([, url = '']) =>
    URL.canParse(url) ? [new URL(url.replaceAll('&amp;', '&')).pathname] : [],
  );
}
