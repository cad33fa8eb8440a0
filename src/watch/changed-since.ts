import { z } from 'zod';
import { CLOCK_ERROR_MS, type AdminClient } from '../ghost/admin-client.js';
import { quoteTime } from '../ghost/nql.js';

/** Ghost's times are whole seconds, and a webhook follows its change by a moment. */
const MARGIN_MS = 1500;

const loggedAction = z.object({ created_at: z.string() });

/**
 * Whether Ghost has a record of any change since this time on our clock. In doubt it says yes.
 * Uploads of routes and redirects leave no record.
 */
export async function changedSince(admin: AdminClient, time: number): Promise<boolean> {
  const [newestAction] = await admin.list('actions', loggedAction, { limit: 1 });
  const since = new Date(earliestOnGhostsClock(time, admin.clockAheadMs) - MARGIN_MS);
  if (newestAction) {
    const isOlder = new Date(newestAction.created_at) < since;
    if (!isOlder) return true;
  }

  // Ghost's scheduler publishes without writing to the action log.
  const query = { limit: 1, fields: 'id', filter: `status:published+updated_at:>=${quoteTime(since)}` };
  const [posts, pages] = await Promise.all([
    admin.list('posts', z.unknown(), query),
    admin.list('pages', z.unknown(), query),
  ]);
  return posts.length > 0 || pages.length > 0;
}

/** Only a clock that is behind ours can hide a change, so one that is ahead is not corrected for. */
function earliestOnGhostsClock(time: number, clockAheadMs: number): number {
  const isClearlyBehind = clockAheadMs < -2 * CLOCK_ERROR_MS;
  return isClearlyBehind ? time + clockAheadMs - CLOCK_ERROR_MS : time;
}
