import type { Logger } from 'pino';
import type { Purge } from '../decide/events.js';
import { LINKED, SITE } from '../plan/keys.js';
import type { History } from './history.js';
import type { RunnerParts } from './parts.js';

interface FirstAttempt {
  /** What was sent, in words. */
  what: string;
  /** The keys that were purged, with the secret ones hidden. */
  purged: string[];
  /** The result on each node. */
  nodes: object;
  reachedEveryNode: boolean;
  ms: number;
}

/**
 * The one way by which a purge leaves the core, so that each is logged and shown. The work is queued before this
 * returns. The promise settles after the first attempt on every node; the nodes' queues do any retrying.
 */
export async function sendPurge(purge: Purge, history: History, parts: RunnerParts): Promise<void> {
  const { fleet, samples, downstream, metrics, log } = parts;
  // The plan is stored as a job for each node, which has no use for its wording.
  const { what, secretKeys = [], ...plan } = purge.plan;
  const startedAt = performance.now();
  const sending = fleet.send(plan);
  if (!isRenewal(purge)) downstream?.noteChange();
  const pastChange = history.add(purge);
  const reachesEverySample = [SITE, LINKED].some(
    (key) => plan.purge.includes(key) || plan.expire.includes(key),
  );
  if (reachesEverySample) samples?.clear();

  const nodes = await sending;
  const ms = performance.now() - startedAt;
  const results = Object.values(nodes);
  const reachedEveryNode = results.length > 0 && !results.includes('queued');
  if (reachedEveryNode) {
    if (pastChange) pastChange.ms = Math.round(ms);
    if (purge.role === 'change') metrics.purgeSeconds.observe(ms / 1000);
  }
  const purged = plan.purge.map((key) => (secretKeys.includes(key) ? '[hidden]' : key));
  logPurge(log, purge, { what, purged, nodes, reachedEveryNode, ms });
}

/**
 * The audit renews a page whose text changes by itself, such as "5 minutes ago", in every round.
 * That is no change of the site, and must not empty a CDN or start a build each time.
 */
function isRenewal({ role, cause }: Purge): boolean {
  return role === 'routine' && cause.source === 'audit';
}

function logPurge(log: Logger, { plan, cause, role }: Purge, attempt: FirstAttempt): void {
  const usualLevel = attempt.reachedEveryNode ? 'info' : 'warn';
  const level = role === 'routine' ? 'debug' : usualLevel;
  if (!log.isLevelEnabled(level)) return;
  const fields = {
    [role === 'change' ? 'change' : 'follows']: cause.change,
    why: cause.why,
    what: attempt.what,
    source: cause.source,
    purged: attempt.purged.join(' '),
    expired: plan.expire.join(' '),
    nodes: attempt.nodes,
    ms: Math.round(attempt.ms),
  };
  const outcome = attempt.reachedEveryNode ? 'purged' : 'queued for retry';
  log[level](fields, role === 'change' ? outcome : `${outcome}: further pages`);
}
