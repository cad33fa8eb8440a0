import { encodeSlug, markdownPath, siteFiles } from '../plan/addresses.js';
import { SITE } from '../plan/keys.js';
import type { Plan } from '../plan/plan.js';
import { readSitemap } from './read-sitemap.js';
import type { VarnishNode, VclKind } from './varnish-node.js';

const PARALLEL = 8;
const MAX_FOLDERS = 500;

export const PLAIN_VCL_LIMITS =
  "This node's VCL knows PURGE by path only, so each address is purged by itself. That cannot cover query strings, " +
  "/page/N/, the Content API, other pages that show a post's card, or posts deleted in bulk that no cached sitemap lists. " +
  'They stay stale until their TTL ends. To cover them, include the subroutines in varnish/ghost/ (docs/vcl.md).';

/** Carries out a plan on one node, by keys if its VCL knows them and else by addresses. */
export async function sendPlan(node: VarnishNode, plan: Plan): Promise<VclKind> {
  // A start expires the site and purges nothing. With a purge beside it, the site has changed.
  const hasNewLook = plan.expire.includes(SITE) && plan.purge.length > 0;
  const site = plan.purge.includes(SITE) || hasNewLook;
  // A plain VCL purges the path that the keys are sent to, so use one that is due or one that is no page.
  const sentTo = site || plan.paths.length > 0 ? node.home : node.noPage;
  const kind = await node.invalidate(plan.purge, plan.expire, sentTo);
  // The first edition serves an expired page to its next reader, however late.
  if (kind === 'xkey' && node.edition === 1 && hasNewLook) await node.invalidate([SITE], []);
  if (kind !== 'plain') return kind;

  const done = new Set([sentTo]);
  const purge = async (paths: string[]): Promise<void> => {
    const due = [...new Set(paths)].filter((path) => !done.has(path));
    due.forEach((path) => done.add(path));
    for (let at = 0; at < due.length; at += PARALLEL) {
      await Promise.all(due.slice(at, at + PARALLEL).map((path) => node.purge(path)));
    }
  };

  // A sitemap does not say which of its pages have a feed and which a Markdown copy.
  const withCompanions = (path: string): string[] => [path, `${path}rss/`, markdownPath(path, node.home)];

  if (site || plan.lostSlugs.length > 0) {
    // The cached sitemap still lists what has just been deleted or moved, so it is read before it is purged.
    await purge(plan.paths.filter((path) => !path.endsWith('.xml')));
    const cached = await readSitemap(node);
    await purge(
      plan.lostSlugs
        .flatMap((slug) => addressesFor(slug, cached.pages))
        .flatMap((path) => [path, markdownPath(path, node.home)]),
    );
    if (site) {
      await purge([
        ...cached.pages.flatMap(withCompanions),
        ...cached.files,
        `${node.home}rss/`,
        ...siteFiles(node.home),
      ]);
      await purge((await readSitemap(node)).pages.flatMap(withCompanions));
    }
  }
  await purge(plan.paths);
  return kind;
}

/** The slug's address in the sitemap or, if the sitemap is too new for that, the slug beside each other page. */
function addressesFor(slug: string, pages: string[]): string[] {
  const segment = encodeSlug(slug);
  const listed = pages.filter((path) => path.includes(`/${segment}/`));
  if (listed.length > 0) return listed;
  const folders = new Set(pages.map((path) => path.replace(/[^/]+\/?$/, '')));
  return [...folders].slice(0, MAX_FOLDERS).map((folder) => `${folder}${segment}/`);
}
