// Starts the sharing of members' pages if the settings ask for it. Most sites leave it off,
// so all but its types and its status is imported only when it is needed.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import type { Lease } from '../delivery/lease.js';
import type { ConfigWith } from '../settings/config.js';
import type { RunningSharing } from '../sharing/run-sharing.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { statusOff, statusUnable, type SharingStatus } from '../sharing/status.js';
import type { Outbox } from '../state/outbox.js';
import type { Metrics } from './metrics.js';

export type { RunningSharing };

/** A member waits for the Admin API's answers, and gets their own page if none comes. So no call is retried. */
const ADMIN_LIMITS = { timeoutMs: 8000, retries: 0 };
const DELETE_RETRY_MS = 30_000;

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  fleet: Fleet;
  lease: Lease;
  metrics: Metrics;
  log: Logger;
}

export async function startSharing(parts: Parts): Promise<RunningSharing> {
  const { config, outbox, fleet, lease, metrics } = parts;
  if (!config.SHARE_MEMBER_PAGES) {
    if (outbox.fact(STAND_INS)) void deleteStandIns(parts);
    return notRunning(statusOff());
  }
  const { GHOST_URL: site, GHOST_ADMIN_API_KEY: key, GHOST_ORIGIN_URL: origin } = config;
  if (!key || !origin) return notRunning(statusUnable({ kind: 'missing-settings' }));

  const { adminFor } = await import('../ghost/admin-for.js');
  const { pageFetcher } = await import('../proxy/fetch-page.js');
  const { runSharing } = await import('../sharing/run-sharing.js');
  return runSharing({
    site,
    fetchPage: pageFetcher(origin, site),
    admin: adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, ADMIN_LIMITS),
    outbox,
    fleet,
    lease,
    renderCounter: metrics.counter(
      'member_pages_total',
      "Members' pages that were rendered to be shared, by outcome.",
      ['outcome'],
    ),
  });
}

function notRunning(status: SharingStatus): RunningSharing {
  return { status: () => Promise.resolve(status), stop: () => Promise.resolve() };
}

/** Deletes the stand-ins that an earlier run with sharing on left in Ghost. It tries until Ghost has done so. */
async function deleteStandIns({ config, outbox, log }: Parts): Promise<void> {
  const key = config.GHOST_ADMIN_API_KEY;
  if (!key) {
    log.warn(
      'Deleting the stand-ins takes GHOST_ADMIN_API_KEY. In Ghost they have the label "ghost-sidecar stand-in".',
    );
    return;
  }
  const { adminFor } = await import('../ghost/admin-for.js');
  const { removeStandIns } = await import('../ghost/stand-ins.js');
  const admin = adminFor({ ...config, GHOST_ADMIN_API_KEY: key });
  for (;;) {
    try {
      await removeStandIns(admin);
      break;
    } catch {
      await sleep(DELETE_RETRY_MS, undefined, { ref: false });
    }
  }
  outbox.setFact(STAND_INS, undefined);
  log.info('The stand-ins have been deleted, since SHARE_MEMBER_PAGES is off.');
}
