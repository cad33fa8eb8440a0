import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import type { ConfigWith } from '../settings/config.js';
import type { Sharing } from '../sharing/sharing.js';
import { STAND_INS } from '../sharing/stand-in.js';
import type { Outbox } from '../state/outbox.js';
import type { Metrics } from './metrics.js';
import { unable, type SharingStatus } from '../sharing/status.js';

const RETRY_MS = 30_000;

export interface RunningSharing {
  sharing?: Sharing;
  status(): Promise<SharingStatus>;
  stop(): Promise<void>;
}

export interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  fleet: Fleet;
  metrics: Metrics;
  log: Logger;
}

const idle = (status: SharingStatus): RunningSharing => ({
  status: () => Promise.resolve(status),
  stop: () => Promise.resolve(),
});

/** While it is off, it loads no code. */
export async function startSharing(parts: Parts): Promise<RunningSharing> {
  const { config, outbox } = parts;
  const { GHOST_ADMIN_API_KEY: key, GHOST_ORIGIN_URL: ghost } = config;
  if (!config.SHARE_MEMBER_PAGES) {
    if (outbox.fact(STAND_INS)) void dismissStandIns(parts);
    return idle({ state: 'off', words: "Members' pages are not shared, since SHARE_MEMBER_PAGES is off." });
  }
  if (!key || !ghost) return idle(unable('that takes GHOST_ADMIN_API_KEY and GHOST_ORIGIN_URL. Set them.'));
  return (await import('../sharing/run-sharing.js')).runSharing(parts, key, ghost);
}

async function dismissStandIns({ config, outbox, log }: Parts): Promise<void> {
  const key = config.GHOST_ADMIN_API_KEY;
  if (!key)
    return log.warn(
      'Deleting the stand-ins takes GHOST_ADMIN_API_KEY. In Ghost they have the label "ghost-sidecar stand-in".',
    );
  const [{ adminFor }, { removeStandIns }] = [
    await import('../ghost/admin-for.js'),
    await import('../ghost/stand-ins.js'),
  ];
  const admin = adminFor({ ...config, GHOST_ADMIN_API_KEY: key });
  while ((await removeStandIns(admin).catch(() => undefined)) === undefined)
    await sleep(RETRY_MS, undefined, { ref: false });
  outbox.setFact(STAND_INS, undefined);
  log.info('The stand-ins have been deleted, since SHARE_MEMBER_PAGES is off.');
}
