import { z } from 'zod';
import type { AdminClient } from './admin-client.js';
import { GhostError } from './ghost-error.js';

const item = z.object({ id: z.string(), url: z.string() });
const ELSEWHERE = 'canonical_url:-null';
const PUBLISHED = { filter: `status:published+${ELSEWHERE}`, fields: 'id,slug,status,url,published_at' };

/** The URLs that the sitemap leaves out, since their canonical URL is elsewhere. Undefined if Ghost does not say. */
export async function unlistedUrls(admin: AdminClient): Promise<string[] | undefined> {
  const queries = { posts: PUBLISHED, pages: PUBLISHED, tags: { filter: ELSEWHERE } };
  const urls: string[] = [];
  try {
    for (const [resource, query] of Object.entries(queries))
      for await (const { url } of admin.all(resource, item, query)) urls.push(url);
    return urls;
  } catch (error) {
    if (!(error instanceof GhostError)) throw error;
    return undefined;
  }
}
