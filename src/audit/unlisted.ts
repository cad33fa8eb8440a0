// Finds the unlisted addresses: Ghost's sitemap leaves out a post, page or tag whose canonical URL is
// elsewhere, though Ghost serves it and Varnish stores it.
import type { AuditedPage } from './differences.js';

/** Asks the Admin API for the unlisted URLs. Gives undefined if Ghost does not say. */
export type ReadUnlistedUrls = () => Promise<string[] | undefined>;
/** Gets Ghost's own answer for a path, past the cache. */
type Render = (path: string, headers?: Record<string, string>) => Promise<AuditedPage>;
/** Gets the body of one page of the Content API's list of a resource. */
type ReadListPage = (resource: string, pageNumber: number) => Promise<string>;

type ContentApiList = Record<string, unknown> & { meta?: { pagination?: { next?: number | null } } };

const RESOURCES = ['posts', 'pages', 'tags'];

/** The Content API key that Ghost puts in each page for its own scripts. */
export function contentKeyIn({ data }: AuditedPage): string | undefined {
  return /data-key="([0-9a-f]{26})"/.exec(data)?.[1];
}

/** The unlisted paths, or undefined if Ghost does not say. Without `fromAdminApi`, the Content API is asked. */
export async function unlistedPaths(
  home: string,
  render: Render,
  fromAdminApi?: ReadUnlistedUrls,
): Promise<string[] | undefined> {
  const urls = fromAdminApi ? await fromAdminApi() : await fromContentApi(home, render);
  if (!urls) return undefined;
  return urls
    .filter((url) => URL.canParse(url))
    .map((url) => new URL(url).pathname)
    .filter((path) => path.startsWith(home));
}

/** Asks as the site's own scripts do, with the key and the host that the home page gives them. */
async function fromContentApi(home: string, render: Render): Promise<string[] | undefined> {
  const homePage = await render(home);
  const key = contentKeyIn(homePage);
  const apiUrl = /data-(?:api|sodo-search)="(http[^"]+)"/.exec(homePage.data)?.[1];
  if (!key || !apiUrl || !URL.canParse(apiUrl)) return undefined;

  const headers = { Host: new URL(apiUrl).host };
  const readListPage: ReadListPage = async (resource, pageNumber) => {
    const query = `key=${key}&filter=canonical_url:-null&fields=id,slug,url&limit=100&page=${pageNumber}`;
    const { data } = await render(`${home}ghost/api/content/${resource}/?${query}`, headers);
    return data;
  };
  return collectUrls(readListPage);
}

/** The URLs on every page of each resource's list. Undefined if any answer is no such list. */
async function collectUrls(readListPage: ReadListPage): Promise<string[] | undefined> {
  const urls: string[] = [];
  for (const resource of RESOURCES) {
    let pageNumber: number | null | undefined = 1;
    while (pageNumber) {
      const list = parseList(await readListPage(resource, pageNumber));
      const items = list?.[resource];
      if (!Array.isArray(items)) return undefined;
      urls.push(...items.map(({ url }: { url?: unknown }) => String(url)));
      pageNumber = list?.meta?.pagination?.next;
    }
  }
  return urls;
}

function parseList(json: string): ContentApiList | undefined {
  try {
    return JSON.parse(json) as ContentApiList;
  } catch {
    return undefined;
  }
}
