import { z } from 'zod';
import type { AdminClient } from './admin-client.js';

const setting = z.object({ key: z.string(), value: z.unknown() });

/** The time zone in which the site shows its dates, such as "Europe/Helsinki". */
export async function readTimeZone(admin: AdminClient): Promise<string> {
  const settings = await admin.list('settings', setting, {});
  const zone = settings.find(({ key }) => key === 'timezone')?.value;
  if (typeof zone !== 'string') {
    throw new Error('Ghost names no time zone. Set one under Settings > General.');
  }
  return zone;
}
