import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { View } from '../audit/views.js';
import type { Pusher } from '../chores/push/pusher.js';
import { isAwaitingPoll, isCaughtUp } from '../decide/status.js';
import { Fleet } from '../delivery/fleet.js';
import { Lease } from '../delivery/lease.js';
import type { Downstream } from '../downstream/downstream.js';
import { RenderQueue } from '../proxy/render-queue.js';
import { readersOf } from '../runner/readers.js';
import { Runner } from '../runner/runner.js';
import type { ConfigWith } from '../settings/config.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { viewsOf } from '../sharing/views.js';
import { Outbox } from '../state/outbox.js';
import { failsToRender } from './fails-to-render.js';
import { Metrics } from './metrics.js';
import { startOptionalParts, type OptionalParts } from './optional-parts.js';
import { startDownstream } from './start-downstream.js';

/** How long a stop waits for the purges in flight. The outbox keeps the rest for the next start. */
const LAST_PURGES_MS = 2000;

/** The server without its ports: everything that turns a delivery into purges. */
export interface Core extends Pick<OptionalParts, 'samples' | 'members' | 'problems'> {
  outbox: Outbox;
  fleet: Fleet;
  lease: Lease;
  metrics: Metrics;
  runner: Runner;
  pusher?: Pusher;
  /** Missing while there is no CDN or forward. */
  downstream?: Downstream;
  /** Missing while link keys are off. */
  renderQueue?: RenderQueue;
  /** Call this only when no further delivery can come. */
  stop(): Promise<void>;
}

/** Builds each part after the parts that it hands work to. */
export async function createCore(config: ConfigWith<'GHOST_URL'>, log: Logger): Promise<Core> {
  const outbox = new Outbox(config.STATE_DIR, log);
  const fleet = new Fleet({
    urls: config.VARNISH_URLS,
    siteUrl: config.GHOST_URL,
    token: config.VARNISH_PURGE_TOKEN,
    repeatMs: config.PURGE_REPEAT_SECONDS * 1000,
    outbox,
    log,
  });
  const metrics = new Metrics(fleet, outbox);
  const { ghost, samples, members, pusher, problems } = await startOptionalParts({
    config,
    outbox,
    metrics,
    log,
  });

  const downstream: Downstream | undefined = await startDownstream({
    config,
    outbox,
    metrics,
    log,
    problems,
    unfinishedSince: () => fleet.unfinishedSince,
    // Only a timer calls this, so the render queue exists by then.
    isGhostUnwell: () => isGhostUnwell(fleet, renderQueue),
  });

  const settings = {
    home: config.GHOST_URL.pathname,
    cardPages: config.CARD_PAGES,
    listingPaths: config.LISTING_PATHS,
    onStart: config.ON_START,
    watchRate: config.WATCH_RATE,
    hasAdminKey: ghost !== undefined,
    hasLinkKeys: samples !== undefined,
  };
  const views = (): View[] => (config.SHARE_MEMBER_PAGES ? viewsOf(outbox.fact(STAND_INS)) : []);
  const areReadersWaiting = (): boolean => (renderQueue?.load.waiting ?? 0) > 0;
  const readers = readersOf({ home: settings.home, fleet, samples, ghost, views, areReadersWaiting });
  const runner = new Runner({
    settings,
    readers,
    fleet,
    outbox,
    log,
    samples,
    metrics,
    chores: pusher,
    downstream,
  });

  const lease = new Lease(fleet, () => isCaughtUp(runner.state));
  const renderQueue = settings.hasLinkKeys ? new RenderQueue(() => isAwaitingPoll(runner.state)) : undefined;
  if (renderQueue) metrics.watchRenderQueue(renderQueue);

  // Each part stops before the parts that it hands work to.
  const stop = async (): Promise<void> => {
    lease.stop();
    runner.dispatch({ type: 'stop' });
    const deadline = Date.now() + LAST_PURGES_MS;
    while (Date.now() < deadline && fleet.sending) await sleep(10);
    fleet.stop();
    await Promise.all([pusher?.stop(), downstream?.stop()]);
    runner.save();
    await outbox.close();
  };
  return {
    outbox,
    fleet,
    lease,
    metrics,
    samples,
    members,
    pusher,
    downstream,
    problems,
    runner,
    renderQueue,
    stop,
  };
}

/** Ghost is asked, since the watch may take half a minute to notice that it has died, or may be off. */
async function isGhostUnwell(fleet: Fleet, renderQueue: RenderQueue | undefined): Promise<boolean> {
  if (renderQueue?.lag.last?.isOver === false) return true;
  const node = fleet.nodes.find((_, index) => !fleet.status[index]?.error);
  return node === undefined || failsToRender(node);
}
