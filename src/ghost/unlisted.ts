import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { GhostError } from './ghost-error.js';

const HAS_CANONICAL_URL = 'canonical_url:-null';
const ENTRY_QUERY = {
  filter: `status:published+${HAS_CANONICAL_URL}`,
  fields: 'id,slug,status,url,published_at',
};
const QUERIES = { posts: ENTRY_QUERY, pages: ENTRY_QUERY, tags: { filter: HAS_CANONICAL_URL } };

const record = z.object({ id: z.string(), url: z.string() });

/**
 * The URLs of the posts, pages and tags that Ghost's sitemap leaves out because their canonical URL is
 * elsewhere. Undefined if Ghost does not say.
 */
export async function unlistedUrls(admin: AdminClient): Promise<string[] | undefined> {
  const urls: string[] = [];
  try {
    for (const [resource, query] of Object.entries(QUERIES)) {
      for await (const { url } of admin.all(resource, record, query)) urls.push(url);
    }
    return urls;
  } catch (error) {
    if (!(error instanceof GhostError)) throw error;
    return undefined;
  }
}
