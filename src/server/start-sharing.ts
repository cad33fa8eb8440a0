import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Fleet } from '../delivery/fleet.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { adminFor } from '../ghost/admin-for.js';
import { removeStandIns } from '../ghost/stand-ins.js';
import type { ConfigWith } from '../settings/config.js';
import { Origin } from '../sharing/origin.js';
import { Sharing } from '../sharing/sharing.js';
import { STAND_INS, StandIns } from '../sharing/stand-ins.js';
import type { Outbox } from '../state/outbox.js';
import { SHARING } from '../timing.js';
import type { Metrics } from './metrics.js';

const RETRY_MS = 30_000;

export interface SharingStatus {
  /** `on` if at least some pages can be shared. */
  state: 'off' | 'on' | 'unable';
  words: string;
}

export interface RunningSharing {
  sharing?: Sharing;
  status(): Promise<SharingStatus>;
  stop(): Promise<void>;
}

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  fleet: Fleet;
  metrics: Metrics;
  log: Logger;
}

const unable = (why: string): SharingStatus => ({
  state: 'unable',
  words: `Members' pages are not shared: ${why}`,
});
const idle = (status: SharingStatus): RunningSharing => ({
  status: () => Promise.resolve(status),
  stop: () => Promise.resolve(),
});

export function startSharing(parts: Parts): RunningSharing {
  const { config, outbox, fleet, metrics } = parts;
  const { GHOST_ADMIN_API_KEY: key, GHOST_ORIGIN_URL: ghost } = config;
  if (!config.SHARE_MEMBER_PAGES) {
    if (outbox.fact(STAND_INS)) void dismissStandIns(parts);
    return idle({ state: 'off', words: "Members' pages are not shared, since SHARE_MEMBER_PAGES is off." });
  }
  if (!key || !ghost) return idle(unable('that takes GHOST_ADMIN_API_KEY and GHOST_ORIGIN_URL. Set them.'));

  const origin = new Origin(ghost, config.GHOST_URL);
  const standIns = new StandIns(adminFor({ ...config, GHOST_ADMIN_API_KEY: key }), origin, outbox);
  const renders = metrics.counter(
    'member_pages_total',
    "Members' pages that were rendered to be shared, by outcome.",
    ['outcome'],
  );
  const lately: string[] = [];
  const sharing = new Sharing(
    { origin, standIns },
    () => fleet.sent,
    (outcome, path) => {
      renders.inc({ outcome });
      if (outcome !== 'other' && !path.includes('/members/api/') && lately.unshift(outcome) > 100)
        lately.pop();
    },
  );
  const lease = leaseOn(fleet);

  return {
    sharing,
    async status() {
      const lacking = await lease.lacking();
      if (lacking.length > 0 && lacking.length === fleet.nodes.length)
        return unable(
          `${lacking.join(', ')} does not take part. It needs this release's VCL, with xkey.vcl and link keys.`,
        );
      const why = await obstacleIn(origin, standIns);
      return why ? unable(why) : summary(lately, standIns);
    },
    stop: () => lease.end().then(() => sharing.seen.stop()),
  };
}

/** A node sends cookies to the sidecar only for a few seconds after it has been told to. */
function leaseOn(fleet: Fleet): { lacking(): Promise<string[]>; end(): Promise<void> } {
  const askAt = new WeakMap<VarnishNode, number>();
  const renew = async (node: VarnishNode): Promise<boolean | undefined> => {
    askAt.set(node, Infinity);
    const isTaken = await node.saySharing(true).catch(() => undefined);
    askAt.set(node, isTaken === false ? performance.now() + RETRY_MS : 0);
    return isTaken;
  };
  const renewAll = (): void =>
    fleet.nodes
      .filter((node) => (askAt.get(node) ?? 0) <= performance.now())
      .forEach((node) => void renew(node));
  const timer = setInterval(renewAll, SHARING.renewal).unref();
  return {
    lacking: async () =>
      (
        await Promise.all(fleet.nodes.map(async (node) => ((await renew(node)) === false ? node.url : [])))
      ).flat(),
    async end() {
      clearInterval(timer);
      const told = Promise.allSettled(fleet.nodes.map((node) => node.saySharing(false)));
      await Promise.race([told, sleep(SHARING.renewal, undefined, { ref: false })]);
    },
  };
}

async function obstacleIn(origin: Origin, standIns: StandIns): Promise<string | undefined> {
  const asking = origin.read(
    origin.at(origin.site.pathname),
    standIns.all[0]?.session,
    AbortSignal.timeout(3000),
  );
  const home = await asking.catch(() => undefined);
  if (String(home?.headers.location).includes('/private/')) return 'the site is private.';
  if (home?.body.includes('tb_member_uuid'))
    return "Ghost's web analytics put each member's id in every page. Turn those off under Settings > Analytics, or turn SHARE_MEMBER_PAGES off.";
  if (home?.headers['x-member-cache-tier'])
    return "Ghost's own cacheMembersContent is on. Turn it off in Ghost's configuration.";
  return standIns.all.length === 0 && standIns.problem
    ? `no stand-in could be made. ${standIns.problem}`
    : undefined;
}

function summary(lately: string[], { all, problem }: StandIns): SharingStatus {
  const count = (outcome: string): number => lately.filter((each) => each === outcome).length;
  const tally = `${count('personal')} showed the member's own details and ${count('different')} differed between members`;
  if (lately.length > 0 && count('shared') === 0)
    return unable(`of the last ${lately.length} rendered, ${tally}. That is up to the theme.`);
  const words = [
    `Members' pages are shared, with ${all.length} ${all.length === 1 ? 'stand-in' : 'stand-ins'}.`,
    count('shared') < lately.length &&
      `Of the last ${lately.length} rendered, ${tally}; those come from Ghost.`,
    problem && `Another stand-in could not be made. ${problem}`,
  ];
  return { state: 'on', words: words.filter(Boolean).join(' ') };
}

async function dismissStandIns({ config, outbox, log }: Parts): Promise<void> {
  const key = config.GHOST_ADMIN_API_KEY;
  if (!key)
    return log.warn(
      'Deleting the stand-ins takes GHOST_ADMIN_API_KEY. In Ghost they have the label "ghost-sidecar stand-in".',
    );
  const admin = adminFor({ ...config, GHOST_ADMIN_API_KEY: key });
  while ((await removeStandIns(admin).catch(() => undefined)) === undefined)
    await sleep(RETRY_MS, undefined, { ref: false });
  outbox.setFact(STAND_INS, undefined);
  log.info('The stand-ins have been deleted, since SHARE_MEMBER_PAGES is off.');
}
