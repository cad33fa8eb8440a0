import { adminFor } from '../ghost/admin-for.js';
import { Access } from './access.js';
import { Origin } from './origin.js';
import { Sharing } from './sharing.js';
import { StandIns } from './stand-ins.js';
import { leaseOn } from './lease.js';
import type { Parts, RunningSharing } from '../server/start-sharing.js';
import { obstacleIn, summary, unable } from './status.js';

const ADMIN_TIMEOUT_MS = 8000;

export function runSharing(
  { config, outbox, fleet, metrics }: Parts,
  key: string,
  ghost: URL,
): RunningSharing {
  const origin = new Origin(ghost, config.GHOST_URL);
  // A member waits for these answers, and gets their own page if there is none.
  const admin = adminFor(
    { ...config, GHOST_ADMIN_API_KEY: key },
    { timeoutMs: ADMIN_TIMEOUT_MS, retries: 0 },
  );
  const countPurges = (): number => fleet.sent;
  const standIns = new StandIns(admin, origin, outbox);
  const access = new Access(admin, countPurges);
  const renders = metrics.counter(
    'member_pages_total',
    "Members' pages that were rendered to be shared, by outcome.",
    ['outcome'],
  );
  const lately: string[] = [];
  const sharing = new Sharing({ origin, admin, standIns, access, countPurges }, (outcome, path) => {
    renders.inc({ outcome });
    if (outcome !== 'other' && !path.includes('/members/api/') && lately.unshift(outcome) > 100) lately.pop();
  });
  const lease = leaseOn(fleet);

  return {
    sharing,
    async status() {
      const lacking = await lease.lacking();
      if (lacking.length > 0 && lacking.length === fleet.nodes.length)
        return unable(
          `${lacking.join(', ')} does not take part. It needs this release's VCL, with xkey.vcl and link keys.`,
        );
      if (access.problem) return unable(`Ghost does not say which tiers they hold. ${access.problem}`);
      const why = await obstacleIn(origin, standIns);
      return why ? unable(why) : summary(lately, standIns);
    },
    stop: () => lease.end().then(() => sharing.seen.stop()),
  };
}
