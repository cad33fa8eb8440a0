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
  const answer = await node.get(path);
  if (answer.status >= 500) throw new Error(`${path} was answered ${answer.status}. Check that Ghost runs.`);
  return locationsIn(answer);
}

/** Only the path is kept, so no request can leave for another host. */
export function locationsIn({ status, data }: { status: number; data: string }): string[] {
  if (status !== 200) return [];
  return [...data.matchAll(/<loc>\s*(https?:[^<]+?)\s*<\/loc>/g)].flatMap(([, url = '']) =>
    URL.canParse(url) ? [new URL(url.replaceAll('&amp;', '&')).pathname] : [],
  );
}
