import { z } from 'zod';
import type { AdminClient } from './admin-client.js';

export async function readTimeZone(admin: AdminClient): Promise<string> {
  const settings = await admin.list('settings', z.object({ key: z.string(), value: z.unknown() }), {});
  const zone = settings.find(({ key }) => key === 'timezone')?.value;
  if (typeof zone !== 'string')
    throw new Error('Ghost names no time zone. Set one under Settings > General.');
  return zone;
}
