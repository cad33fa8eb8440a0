import { z } from 'zod';
import type { AdminClient } from '../ghost/admin-client.js';
import { quoteTime } from '../ghost/nql.js';

/** Ghost's times are whole seconds, and a webhook follows its change by a moment. */
const MARGIN_MS = 1500;

/** Whether Ghost has a record of any change since this time on our clock. Uploads of routes and redirects leave none. */
export async function changedSince(admin: AdminClient, time: number): Promise<boolean> {
  const [action] = await admin.list('actions', z.object({ created_at: z.string() }), {
    limit: 1,
  });
  const behind = admin.clockAheadMs < -1000 ? admin.clockAheadMs - 500 : 0;
  const since = new Date(time + behind - MARGIN_MS);
  if (action && !(new Date(action.created_at) < since)) return true;

  // The scheduler publishes without an entry in the action log.
  const query = { limit: 1, fields: 'id', filter: `status:published+updated_at:>=${quoteTime(since)}` };
  const found = await Promise.all(
    ['posts', 'pages'].map((resource) => admin.list(resource, z.unknown(), query)),
  );
  return found.flat().length > 0;
}
