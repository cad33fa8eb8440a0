import type { Fleet } from '../delivery/fleet.js';
import type { Lease } from '../delivery/lease.js';
import type { AdminClient } from '../ghost/admin-client.js';
import type { PageFetcher } from '../proxy/fetch-page.js';
import type { SharedPages } from '../proxy/link-proxy.js';
import type { Outbox } from '../state/outbox.js';
import { Access } from './access.js';
import { findObstacle } from './find-obstacle.js';
import { Origin } from './origin.js';
import { RecentRenders } from './recent-renders.js';
import { Sharing } from './sharing.js';
import { StandIns } from './stand-ins.js';
import { statusOn, statusUnable, type SharingStatus } from './status.js';

export interface SharingOptions {
  /** The site as readers see it. */
  site: URL;
  /** Fetches from Ghost's own port. */
  fetchPage: PageFetcher;
  admin: AdminClient;
  /** Keeps the stand-ins across restarts. */
  outbox: Pick<Outbox, 'fact' | 'setFact'>;
  fleet: Pick<Fleet, 'nodes' | 'sent'>;
  lease: Lease;
  /** Counts the pages that were rendered to be shared. */
  renderCounter: { inc(labels: { outcome: string }): void };
}

export interface RunningSharing {
  /** What the proxy hands members' requests to. Missing if sharing is off, or lacks a setting. */
  sharing?: SharedPages;
  status(): Promise<SharingStatus>;
  stop(): Promise<void>;
}

/** Puts the parts of sharing together, and begins to tell the nodes that it is on. */
export function runSharing(options: SharingOptions): RunningSharing {
  const { site, fetchPage, admin, outbox, fleet, lease, renderCounter } = options;
  const countPurges = (): number => fleet.sent;
  const origin = new Origin(site, fetchPage);
  const standIns = new StandIns(admin, origin, outbox);
  const access = new Access(admin, countPurges);
  const recentRenders = new RecentRenders();
  const sharing = new Sharing({ origin, admin, standIns, access, countPurges }, (outcome, path) => {
    renderCounter.inc({ outcome });
    recentRenders.note(outcome, path);
  });
  lease.beginSharing();

  return {
    sharing,
    async status() {
      const obstacle = await findObstacle({ fleet, lease, access, origin, standIns, recentRenders });
      if (obstacle) return statusUnable(obstacle);
      return statusOn({
        standInCount: standIns.all.length,
        standInProblem: standIns.problem,
        renders: recentRenders.tally,
      });
    },
    async stop() {
      await lease.endSharing();
      await sharing.seen.stop();
    },
  };
}
