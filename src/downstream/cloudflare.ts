// Purges the site's host from a Cloudflare zone.
import { callService } from '../checks/call-service.js';
import { ok } from '../checks/finding.js';
import { TargetError, type DownstreamTarget } from './target.js';

/** The free plan allows five purges by host a minute. */
const GAP_MS = 12_000;

interface CloudflareOptions {
  apiUrl: URL;
  zoneId: string;
  token: string;
  site: URL;
}

export function cloudflare({ apiUrl, zoneId, token, site }: CloudflareOptions): DownstreamTarget {
  const url = new URL(`/client/v4/zones/${zoneId}/purge_cache`, apiUrl);

  async function purge(data: { hosts: string[] } | { files: string[] }): Promise<void> {
    const request = { method: 'POST', data, headers: { Authorization: `Bearer ${token}` } };
    const response = await callService(url, request, 'Check the network.');
    const { success, errors } = (response.data ?? {}) as { success?: unknown; errors?: { code?: unknown }[] };
    if (response.status < 300 && success === true) return;
    const code = errors?.[0]?.code;
    const cause = typeof code === 'number' ? `Its error code is ${code}. ` : '';
    throw new TargetError(
      response,
      `${cause}Check CLOUDFLARE_ZONE_ID, and that CLOUDFLARE_API_TOKEN has the permission Cache Purge for that zone.`,
    );
  }

  return {
    id: `cloudflare ${zoneId}`,
    gapMs: GAP_MS,
    call: () => purge({ hosts: [site.hostname] }),
    async check() {
      // Only a purge proves the permission. One by address has a rate limit of its own, and this address has no page.
      await purge({ files: [new URL('.ghost-sidecar', site).href] });
      return ok('The token may purge the zone.');
    },
  };
}
