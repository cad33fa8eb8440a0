// Empties a Bunny pull zone.
import { z } from 'zod';
import { callService } from '../checks/call-service.js';
import { ok, warn } from '../checks/finding.js';
import { TargetError, type DownstreamTarget } from './target.js';

/** Bunny states no limit for this call. Its limit for purges by prefix is 30 a minute. */
const GAP_MS = 2000;

const pullZone = z.object({ Hostnames: z.array(z.object({ Value: z.string() })) });

interface BunnyOptions {
  apiUrl: URL;
  zoneId: number;
  key: string;
  site: URL;
}

export function bunny({ apiUrl, zoneId, key, site }: BunnyOptions): DownstreamTarget {
  async function ask(method: 'GET' | 'POST', path: string, data?: object): Promise<unknown> {
    const request = { method, data, headers: { AccessKey: key } };
    const response = await callService(new URL(path, apiUrl), request, 'Check the network.');
    if (response.status < 300) return response.data;
    throw new TargetError(
      response,
      "Check BUNNY_PULL_ZONE_ID, and that BUNNY_API_KEY is the account's API key and no storage zone's password.",
    );
  }

  return {
    id: `bunny ${zoneId}`,
    gapMs: GAP_MS,
    async call() {
      await ask('POST', `/pullzone/${zoneId}/purgeCache`, {});
    },
    async check() {
      const zone = pullZone.safeParse(await ask('GET', `/pullzone/${zoneId}`));
      if (!zone.success) throw new Error("What answers is not Bunny's API. Check BUNNY_API_URL.");
      const hosts = zone.data.Hostnames.map(({ Value }) => Value.toLowerCase());
      if (hosts.includes(site.hostname)) {
        return ok(`The key works, and the pull zone serves ${site.hostname}.`);
      }
      return warn(
        `The key works, but the pull zone serves ${hosts.join(', ')} and not ${site.hostname}. Check BUNNY_PULL_ZONE_ID.`,
      );
    },
  };
}
