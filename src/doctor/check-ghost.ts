// Checks Ghost's address, the Admin key and Ghost's clock.
import { ADVICE } from '../checks/advice.js';
import { check, fail, ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { isAt, proveKey, readSite, type Site } from '../ghost/site.js';
import type { ConfigWith } from '../settings/config.js';

type Config = ConfigWith<'GHOST_URL'>;

const NEWEST_TESTED_MAJOR = 6;
const HARMLESS_SKEW_SECONDS = 5;

/** `site` comes back only if the key works. */
export async function checkGhost(
  config: Config,
  admin: AdminClient | undefined,
): Promise<{ findings: Finding[]; site?: Site }> {
  if (!admin) {
    const message =
      'GHOST_ADMIN_API_KEY is not set, so Ghost and its clock are not checked, each start purges the whole site, and only the audit finds a change whose webhook is lost.';
    return { findings: [{ check: 'admin key', ...warn(message) }] };
  }

  let site: Site | undefined;
  const address = await check('ghost', async () => {
    site = await readSite(admin);
    return judgeAddress(config, site);
  });
  if (!site) return { findings: [address] };

  const key = await check('admin key', async () => {
    await proveKey(admin);
    return ok('Ghost accepts it.');
  });
  const clock = await check('clock', () => judgeClock(config, admin.clockAheadMs));
  return { findings: [address, key, clock], site: key.status === 'ok' ? site : undefined };
}

function judgeAddress(config: Config, site: Site): CheckResult {
  if (isAt(site, config.GHOST_URL)) return ok(describeGhost(site));
  return fail(`Ghost's own address is ${site.url}. ${ADVICE.siteMoved}`);
}

function describeGhost({ version, major, url }: Site): string {
  const found = `Ghost ${version} at ${url}`;
  if (major <= NEWEST_TESTED_MAJOR) return found;
  return `${found}. This release was tested up to Ghost ${NEWEST_TESTED_MAJOR}, so look for a newer one, and run "ghost-sidecar verify" after a few edits.`;
}

/** A webhook's signature holds the time, so a clock that is far off makes the sidecar refuse it. */
function judgeClock(config: Config, ghostAheadMs: number): CheckResult {
  const seconds = Math.round(Math.abs(ghostAheadMs) / 1000);
  if (seconds <= HARMLESS_SKEW_SECONDS) return ok("It agrees with Ghost's.");
  const direction = ghostAheadMs > 0 ? 'ahead' : 'behind';
  const message = `Ghost's clock is ${seconds} s ${direction}. Turn on time synchronisation on both machines.`;
  if (seconds < config.SIGNATURE_TOLERANCE_SECONDS) return warn(message);
  return fail(`${message} Until then every webhook is refused.`);
}
