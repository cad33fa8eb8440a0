import type { AdminClient } from '../ghost/admin-client.js';
import { listSeenAfter } from '../ghost/member-records.js';
import { readTimeZone } from '../ghost/time-zone.js';

/** The day on which clocks go back lasts 25 hours. */
const LONGEST_DAY_MS = 25 * 3_600_000;

/** Which of these members Ghost has seen since midnight in the site's time zone. It notes each once a day. */
export async function seenToday(admin: AdminClient, uuids: string[]): Promise<string[]> {
  const now = new Date();
  const lately = await listSeenAfter(admin, uuids, new Date(now.getTime() - LONGEST_DAY_MS));
  if (lately.length === 0) return [];
  const calendar = new Intl.DateTimeFormat('en', { timeZone: await readTimeZone(admin) });
  const today = calendar.format(now);
  return lately.filter((member) => calendar.format(member.last_seen_at) === today).map(({ uuid }) => uuid);
}
