import type { AdminClient } from '../../ghost/admin-client.js';
import { quote } from '../../ghost/nql.js';
import { findPosts } from './post.js';

export interface Found {
  id: string;
  title: string;
  status: string;
  visibility: string;
  publishedAt: string | null;
  url: string;
  editorUrl: string;
}

/** Editors' typography turns straight quotes into curly ones. */
const fold = (text: string): string =>
  text.normalize('NFC').toLowerCase().replace(/[‘’]/g, "'").replace(/[“”]/g, '"');

/** Every post whose title contains the text, in any letter case, newest first. */
export async function searchTitles(admin: AdminClient, text: string): Promise<Found[]> {
  // Ghost's own matching differs by database, so it only narrows the search, by the longest plain word.
  const [word] = (fold(text).match(/[a-z0-9]+/g) ?? []).sort((a, b) => b.length - a.length);
  const found: Found[] = [];
  for await (const { id, title, status, visibility, published_at, url } of findPosts(
    admin,
    word && `title:~${quote(word)}`,
  )) {
    if (!fold(title).includes(fold(text))) continue;
    found.push({
      id,
      title,
      status,
      visibility,
      publishedAt: published_at,
      url,
      editorUrl: `${admin.siteUrl.href}ghost/#/editor/post/${id}/`,
    });
  }
  return found.sort((a, b) => (b.publishedAt ?? '9').localeCompare(a.publishedAt ?? '9'));
}
