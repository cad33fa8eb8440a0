import type { AdminClient } from '../../ghost/admin-client.js';
import { quote } from '../../ghost/nql.js';
import { findPosts } from './post.js';

export interface FoundPost {
  id: string;
  title: string;
  status: string;
  visibility: string;
  publishedAt: string | null;
  url: string;
  editorUrl: string;
}

/** Sorts after every date, so that posts with no date count as the newest. */
const NO_DATE = '9';

/** Ignores letter case, and whether quotes are straight or curly, since editors' typography curls them. */
const normalize = (text: string): string =>
  text.normalize('NFC').toLowerCase().replace(/[‘’]/g, "'").replace(/[“”]/g, '"');

/** Every post whose title contains the text, in any letter case, newest first. */
export async function searchTitles(admin: AdminClient, text: string): Promise<FoundPost[]> {
  const wanted = normalize(text);
  const found: FoundPost[] = [];
  for await (const post of findPosts(admin, narrowingFilter(wanted))) {
    const { id, title, status, visibility, published_at: publishedAt, url } = post;
    if (!normalize(title).includes(wanted)) continue;
    const editorUrl = `${admin.siteUrl.href}ghost/#/editor/post/${id}/`;
    found.push({ id, title, status, visibility, publishedAt, url, editorUrl });
  }
  return found.sort((a, b) => (b.publishedAt ?? NO_DATE).localeCompare(a.publishedAt ?? NO_DATE));
}

/** Ghost's own matching differs by database, so it only narrows the search, by the longest ASCII word. */
function narrowingFilter(text: string): string | undefined {
  const words: string[] = text.match(/[a-z0-9]+/g) ?? [];
  const [longest] = words.sort((a, b) => b.length - a.length);
  return longest && `title:~${quote(longest)}`;
}
