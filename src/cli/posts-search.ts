import { loadConfig, type ConfigSource } from '../settings/config.js';
import { searchTitles } from '../chores/posts/search.js';
import { wallClock } from '../chores/posts/site-time.js';
import { readTimeZone } from '../ghost/time-zone.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { counted, print, printJson } from './terminal.js';

export async function search(
  source: ConfigSource,
  text: string,
  { json }: { json?: boolean },
): Promise<void> {
  const admin = adminFor(loadConfig(ADMIN_SETTINGS, source));
  const found = await searchTitles(admin, text);
  if (json) return printJson(found);

  const zone = await readTimeZone(admin);
  for (const { title, status, visibility, publishedAt, url, editorUrl } of found) {
    print(title);
    print(
      `  ${status}, ${visibility}, ${publishedAt ? wallClock(new Date(publishedAt), zone).slice(0, 10) : 'no date'}`,
    );
    print(`  ${url}`);
    print(`  ${editorUrl}`);
  }
  print(`${counted(found.length, 'post')} found.`);
}
