import { encodeSlug, markdownPath, siteFiles } from '../plan/addresses.js';
import type { Plan } from '../plan/plan.js';
import { readSitemap, type Sitemap } from './read-sitemap.js';
import type { VarnishNode } from './varnish-node.js';

const PARALLEL_PURGES = 8;
const MAX_GUESSED_FOLDERS = 500;

/**
 * Carries out one plan on a node with a plain VCL, which knows `PURGE /path` and no keys.
 * Addresses that the plan cannot name are taken from the sitemap. No path is purged twice.
 */
export class PathPurger {
  private readonly purged: Set<string>;

  constructor(
    private readonly node: VarnishNode,
    alreadyPurged: string[],
  ) {
    this.purged = new Set(alreadyPurged);
  }

  /** Purges the plan's paths, and the addresses of its lost slugs. */
  async purgePlan(plan: Plan): Promise<void> {
    if (plan.lostSlugs.length > 0) await this.purgePagesAndLostSlugs(plan);
    await this.purge(plan.paths);
  }

  /** Purges what `purgePlan` does, and every address in the stored sitemap and in Ghost's current one. */
  async purgeSite(plan: Plan): Promise<void> {
    const { home } = this.node;
    const stored = await this.purgePagesAndLostSlugs(plan);
    await this.purge([
      ...this.withVariants(stored.pages),
      ...stored.files,
      `${home}rss/`,
      ...siteFiles(home),
    ]);

    // The sitemap's files have just been purged, so this reading comes from Ghost.
    const current = await readSitemap(this.node);
    await this.purge(this.withVariants(current.pages));
    await this.purge(plan.paths);
  }

  /**
   * Leaves the sitemap's files alone, and returns the sitemap that the node has stored.
   * That copy still lists what has just been deleted or moved, so it must be read before it is purged.
   */
  private async purgePagesAndLostSlugs(plan: Plan): Promise<Sitemap> {
    await this.purge(plan.paths.filter((path) => !path.endsWith('.xml')));
    const stored = await readSitemap(this.node);
    const lostPages = plan.lostSlugs.flatMap((slug) => addressesOf(slug, stored.pages));
    await this.purge(lostPages.flatMap((page) => [page, markdownPath(page, this.node.home)]));
    return stored;
  }

  /** A sitemap does not say which of its pages have a feed and which a Markdown copy, so each is given both. */
  private withVariants(pages: string[]): string[] {
    return pages.flatMap((page) => [page, `${page}rss/`, markdownPath(page, this.node.home)]);
  }

  private async purge(paths: string[]): Promise<void> {
    const due = [...new Set(paths)].filter((path) => !this.purged.has(path));
    for (const path of due) this.purged.add(path);
    for (let start = 0; start < due.length; start += PARALLEL_PURGES) {
      const group = due.slice(start, start + PARALLEL_PURGES);
      await Promise.all(group.map((path) => this.node.purge(path)));
    }
  }
}

/** The slug's addresses among the sitemap's pages. If the sitemap is too new to list it, a guess in each folder that has a page. */
function addressesOf(slug: string, pages: string[]): string[] {
  const segment = encodeSlug(slug);
  const listed = pages.filter((page) => page.includes(`/${segment}/`));
  if (listed.length > 0) return listed;
  const folders = new Set(pages.map(parentFolderOf));
  return [...folders].slice(0, MAX_GUESSED_FOLDERS).map((folder) => `${folder}${segment}/`);
}

function parentFolderOf(path: string): string {
  return path.replace(/[^/]+\/?$/, '');
}
