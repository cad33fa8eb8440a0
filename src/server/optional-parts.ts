// The parts that run beside purging. A part that is off loads no code, and a part that cannot start
// is a problem to report, not a reason to stop.
import type { Logger } from 'pino';
import type { Backend } from '../chores/push/backend.js';
import { pushBackends } from '../chores/push/push-backends.js';
import type { Pusher } from '../chores/push/pusher.js';
import type { AdminClient } from '../ghost/admin-client.js';
import type { AdminLimits } from '../ghost/admin-for.js';
import { GhostError } from '../ghost/ghost-error.js';
import type { GhostReaders } from '../runner/readers.js';
import { Samples } from '../runner/samples.js';
import type { ConfigWith } from '../settings/config.js';
import type { Outbox } from '../state/outbox.js';
import { RECORDS } from '../timing.js';
import type { AppParts } from './app.js';
import type { Metrics } from './metrics.js';

const POLL_LIMITS: AdminLimits = { timeoutMs: RECORDS.timeout, retries: 0 };
/** A look-up of a post's neighbours is of use only if it is quick, and the runner can do without it. */
const NEIGHBOUR_LIMITS: AdminLimits = { timeoutMs: 1000, retries: 0 };
const CHORE_LIMITS: AdminLimits = { retries: 1 };

/** Each part is missing while it is off, or if it could not start. */
export interface OptionalParts {
  /** The link keys of the pages that the proxy has seen. */
  samples?: Samples;
  /** Reads through Ghost's Admin API. */
  ghost?: GhostReaders;
  /** The handlers of POST /members. */
  members?: AppParts['members'];
  pusher?: Pusher;
  /** The error of each part that could not start. */
  problems: string[];
}

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
}

/** Where a failure to start is reported. */
interface Failures {
  problems: string[];
  log: Logger;
}

export async function startOptionalParts(parts: Parts): Promise<OptionalParts> {
  const { config, outbox, log } = parts;
  const failures: Failures = { problems: [], log };
  const samples = config.GHOST_ORIGIN_URL ? new Samples(outbox) : undefined;
  const ghost = await startOrReport(() => startGhostReaders(parts), failures);
  const members = await startOrReport(() => startMembersRoute(parts), failures);
  const pusher = await startOrReport(() => startPusher(parts, failures), failures);
  return { samples, ghost, members, pusher, problems: failures.problems };
}

/** Gives the started part. If `start` fails, logs the error, adds it to the problems and gives undefined. */
export function startOrReport<T>(
  start: () => Promise<T>,
  { problems, log }: Failures,
): Promise<T | undefined> {
  return start().catch(({ message }: Error) => {
    log.error(`${message} Purging goes on without it.`);
    problems.push(message);
    return undefined;
  });
}

/** Undefined while there is no Admin API key. */
async function openAdminClient({ config }: Parts, limits: AdminLimits): Promise<AdminClient | undefined> {
  const key = config.GHOST_ADMIN_API_KEY;
  if (!key) return undefined;
  const { adminFor } = await import('../ghost/admin-for.js');
  return adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, limits);
}

async function startGhostReaders(parts: Parts): Promise<GhostReaders | undefined> {
  const pollClient = await openAdminClient(parts, POLL_LIMITS);
  const neighbourClient = await openAdminClient(parts, NEIGHBOUR_LIMITS);
  if (!pollClient || !neighbourClient) return undefined;
  const { readSnapshot } = await import('../watch/read-snapshot.js');
  const { readActions } = await import('../watch/read-log.js');
  const { findNeighbours } = await import('../ghost/neighbours.js');
  const { unlistedUrls } = await import('../ghost/unlisted.js');
  return {
    unlisted: () => unlistedUrls(pollClient),
    records: (questions) => readSnapshot(pollClient, questions),
    actions: ({ afterId }) => readActions(pollClient, afterId),
    neighbours: ({ postId }) =>
      findNeighbours(neighbourClient, postId).catch((error: unknown) => {
        if (!(error instanceof GhostError)) throw error;
        return undefined;
      }),
  };
}

async function startMembersRoute(parts: Parts): Promise<OptionalParts['members']> {
  const token = parts.config.API_TOKEN;
  if (!token) return undefined;
  const admin = await openAdminClient(parts, CHORE_LIMITS);
  if (!admin) {
    throw new Error('API_TOKEN turns on POST /members, which needs GHOST_ADMIN_API_KEY too. Set it.');
  }
  const { membersRoute } = await import('../chores/members/members-route.js');
  return membersRoute(admin, token, parts.log);
}

async function startPusher(parts: Parts, failures: Failures): Promise<Pusher | undefined> {
  const { config, outbox, metrics, log } = parts;
  const backends = await openPushBackends(parts, failures);
  if (backends.length === 0) return undefined;

  const outcomes = metrics.counter('push_total', 'Notifications by back end and outcome.', [
    'backend',
    'outcome',
  ]);
  const { Pusher } = await import('../chores/push/pusher.js');
  const pusher = new Pusher(backends, {
    siteUrl: config.GHOST_URL,
    maxAgeMs: config.PUSH_MAX_AGE_HOURS * 3_600_000,
    admin: await openAdminClient(parts, CHORE_LIMITS),
    count: (backend, outcome) => outcomes.inc({ backend, outcome }),
    outbox,
    log,
  });
  metrics.gauge('push_backlog', 'Notifications that wait.', 'backend', () =>
    pusher.status.map(({ backend, waiting }) => [backend, waiting]),
  );
  return pusher;
}

/** A back end that cannot be opened does not keep the others from running. */
async function openPushBackends({ config }: Parts, failures: Failures): Promise<Backend[]> {
  const opened = await Promise.all(pushBackends(config).map(([, open]) => startOrReport(open, failures)));
  return opened.filter((backend) => backend !== undefined);
}
