import type { Fleet } from '../delivery/fleet.js';
import type { Lease } from '../delivery/lease.js';
import type { Access } from './access.js';
import type { Origin } from './origin.js';
import type { RecentRenders } from './recent-renders.js';
import type { StandIns } from './stand-ins.js';
import type { SharingObstacle } from './status.js';

const HOME_PAGE_TIMEOUT_MS = 3000;

interface Parts {
  fleet: Pick<Fleet, 'nodes'>;
  lease: Lease;
  access: Access;
  origin: Origin;
  standIns: StandIns;
  recentRenders: RecentRenders;
}

/** The first thing that keeps every page from being shared, in the order in which a member's request meets them. */
export async function findObstacle(parts: Parts): Promise<SharingObstacle | undefined> {
  const { fleet, lease, access, origin, standIns, recentRenders } = parts;

  const declining = await lease.renewAll();
  if (declining.length > 0 && declining.length === fleet.nodes.length) {
    return { kind: 'nodes-decline', urls: declining };
  }
  if (access.problem) return { kind: 'tiers-unknown', problem: access.problem };

  const ghostSetting = await findGhostSetting(origin, standIns.all[0]?.session);
  if (ghostSetting) return ghostSetting;
  if (standIns.all.length === 0 && standIns.problem) {
    return { kind: 'no-stand-in', problem: standIns.problem };
  }

  const renders = recentRenders.tally;
  if (renders.total > 0 && renders.shared === 0) return { kind: 'theme', renders };
  return undefined;
}

/** Reads the home page, as a stand-in if there is one, for signs of a setting of Ghost's that rules out sharing. */
async function findGhostSetting(
  origin: Origin,
  session: string | undefined,
): Promise<SharingObstacle | undefined> {
  const signal = AbortSignal.timeout(HOME_PAGE_TIMEOUT_MS);
  const home = await origin.read(origin.requestFor(origin.home), session, signal).catch(() => undefined);
  if (!home) return undefined;
  if (String(home.headers.location).includes('/private/')) return { kind: 'private-site' };
  if (home.body.includes('tb_member_uuid')) return { kind: 'web-analytics' };
  if (home.headers['x-member-cache-tier']) return { kind: 'cache-members-content' };
  return undefined;
}
