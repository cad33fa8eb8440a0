import { loadConfig, type ConfigSource } from '../settings/config.js';
import { searchTitles } from '../chores/posts/search.js';
import { wallClock } from '../chores/posts/site-time.js';
import { readTimeZone } from '../ghost/time-zone.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { counted, print, printJson, type JsonFlag } from './terminal.js';

/** `posts search`: lists the posts whose title contains the text. */
export async function search(source: ConfigSource, text: string, { json }: JsonFlag): Promise<void> {
  const admin = adminFor(loadConfig(ADMIN_SETTINGS, source));
  const found = await searchTitles(admin, text);
  if (json) {
    printJson(found);
    return;
  }

  const zone = await readTimeZone(admin);
  for (const { title, status, visibility, publishedAt, url, editorUrl } of found) {
    const date = publishedAt
      ? wallClock(new Date(publishedAt), zone).slice(0, 'YYYY-MM-DD'.length)
      : 'no date';
    print(title);
    print(`  ${status}, ${visibility}, ${date}`);
    print(`  ${url}`);
    print(`  ${editorUrl}`);
  }
  print(`${counted(found.length, 'post')} found.`);
}
