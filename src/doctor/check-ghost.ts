import type { ConfigWith } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { isAt, proveKey, readSite, type Site } from '../ghost/site.js';
import { INSTALL_AGAIN, check, fail, ok, warn, type Finding } from '../checks/finding.js';

/** `site` comes back only if the key works. */
export async function checkGhost(
  config: ConfigWith<'GHOST_URL'>,
  admin: AdminClient | undefined,
): Promise<{ findings: Finding[]; site?: Site }> {
  if (!admin) {
    const message =
      'GHOST_ADMIN_API_KEY is not set, so Ghost and its clock are not checked, each start purges the whole site, and only the audit finds a change whose webhook is lost.';
    return { findings: [await check('admin key', () => warn(message))] };
  }

  let site: Site | undefined;
  const reached = await check('ghost', async () => {
    site = await readSite(admin);
    return isAt(site, config.GHOST_URL)
      ? ok(`Ghost ${site.version} at ${site.url}`)
      : fail(
          `Ghost's own address is ${site.url}. Set GHOST_URL to that and run "ghost-sidecar setup", or run ${INSTALL_AGAIN}.`,
        );
  });
  if (!site) return { findings: [reached] };

  const key = await check('admin key', () => proveKey(admin).then(() => ok('Ghost accepts it.')));
  const clock = await check('clock', () => {
    const seconds = Math.round(Math.abs(admin.clockAheadMs) / 1000);
    if (seconds <= 5) return ok("It agrees with Ghost's.");
    const message = `Ghost's clock is ${seconds} s ${admin.clockAheadMs > 0 ? 'ahead' : 'behind'}. Turn on time synchronisation on both machines.`;
    return seconds < config.SIGNATURE_TOLERANCE_SECONDS
      ? warn(message)
      : fail(`${message} Until then every webhook is refused.`);
  });
  return { findings: [reached, key, clock], site: key.status === 'ok' ? site : undefined };
}
