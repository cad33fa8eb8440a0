// Ghost's sitemap leaves out a post, page or tag whose canonical URL is elsewhere.
import type { AuditedPage } from './differences.js';

/** Gives their URLs, or undefined if Ghost does not say. */
export type Unlisted = () => Promise<string[] | undefined>;
type Render = (path: string, headers?: Record<string, string>) => Promise<AuditedPage>;

const RESOURCES = ['posts', 'pages', 'tags'];

type Answer = Record<string, unknown> & { meta?: { pagination?: { next?: number | null } } };

/** The Content API key that Ghost puts in each page for its own scripts. */
export const contentKeyIn = ({ data }: AuditedPage): string | undefined =>
  /data-key="([0-9a-f]{26})"/.exec(data)?.[1];

/** Their paths. With no Admin key, it asks as the site's own scripts do. */
export async function unlistedPaths(
  home: string,
  render: Render,
  withKey?: Unlisted,
): Promise<string[] | undefined> {
  const found = withKey ? await withKey() : await fromContentApi(home, render);
  return found
    ?.flatMap((url) => (URL.canParse(url) ? new URL(url).pathname : []))
    .filter((path) => path.startsWith(home));
}

async function fromContentApi(home: string, render: Render): Promise<string[] | undefined> {
  const page = await render(home);
  const [key, api = ''] = [contentKeyIn(page), /data-(?:api|sodo-search)="(http[^"]+)"/.exec(page.data)?.[1]];
  if (!key || !URL.canParse(api)) return undefined;
  const found: string[] = [];
  for (const resource of RESOURCES)
    for (let next: number | null = 1; next;) {
      const query = `key=${key}&filter=canonical_url:-null&fields=id,slug,url&limit=100&page=${next}`;
      const { data } = await render(`${home}ghost/api/content/${resource}/?${query}`, {
        Host: new URL(api).host,
      });
      const answer = parsed(data);
      const items = answer?.[resource];
      if (!Array.isArray(items)) return undefined;
      found.push(...items.map(({ url }: { url?: unknown }) => String(url)));
      next = answer?.meta?.pagination?.next ?? null;
    }
  return found;
}

function parsed(text: string): Answer | undefined {
  try {
    return JSON.parse(text) as Answer;
  } catch {
    return undefined;
  }
}
