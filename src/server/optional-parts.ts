import type { Logger } from 'pino';
import type { AppParts } from './app.js';
import type { ConfigWith } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { GhostError } from '../ghost/ghost-error.js';
import type { Outbox } from '../state/outbox.js';
import type { GhostReaders } from '../runner/readers.js';
import type { Pusher } from '../chores/push/pusher.js';
import type { Limits } from '../ghost/admin-for.js';
import { Samples } from '../runner/samples.js';
import { RECORDS } from '../timing.js';
import type { Metrics } from './metrics.js';
import { pushBackends } from '../chores/push/push-backends.js';

/** What runs beside purging. What is off loads no code, and what cannot start is a problem to report, not a reason to stop. */
export interface OptionalParts {
  samples?: Samples;
  ghost?: GhostReaders;
  members?: AppParts['members'];
  pusher?: Pusher;
  problems: string[];
}

interface Parts {
  config: ConfigWith<'GHOST_URL'>;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
}

export function attempt<T>(start: () => Promise<T>, problems: string[], log: Logger): Promise<T | undefined> {
  return start().catch(({ message }: Error) => {
    log.error(`${message} Purging goes on without it.`);
    problems.push(message);
    return undefined;
  });
}

export async function startOptionalParts({ config, outbox, metrics, log }: Parts): Promise<OptionalParts> {
  const { GHOST_ORIGIN_URL: origin, API_TOKEN: token, GHOST_ADMIN_API_KEY: key } = config;
  const problems: string[] = [];
  const tried = <T>(start: () => Promise<T>): Promise<T | undefined> => attempt(start, problems, log);
  const admin = async (limits: Limits = { retries: 1 }): Promise<AdminClient | undefined> =>
    key
      ? (await import('../ghost/admin-for.js')).adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, limits)
      : undefined;

  const ghost = async (): Promise<OptionalParts['ghost']> => {
    const [patient, hasty] = [
      await admin({ timeoutMs: RECORDS.timeout, retries: 0 }),
      await admin({ timeoutMs: 1000, retries: 0 }),
    ];
    if (!patient || !hasty) return undefined;
    const { readSnapshot } = await import('../watch/read-snapshot.js');
    const { findNeighbours } = await import('../ghost/neighbours.js');
    const { unlistedUrls } = await import('../ghost/unlisted.js');
    return {
      unlisted: () => unlistedUrls(patient),
      records: (questions) => readSnapshot(patient, questions),
      neighbours: ({ postId }) =>
        findNeighbours(hasty, postId).catch((error: unknown) => {
          if (!(error instanceof GhostError)) throw error;
          return undefined;
        }),
    };
  };

  const members = async (): Promise<OptionalParts['members']> => {
    if (!token) return undefined;
    const client = await admin();
    if (!client)
      throw new Error('API_TOKEN turns on POST /members, which needs GHOST_ADMIN_API_KEY too. Set it.');
    return (await import('../chores/members/members-route.js')).membersRoute(client, token, log);
  };

  const pusher = async (): Promise<OptionalParts['pusher']> => {
    const backends = (await Promise.all(pushBackends(config).map(([, open]) => tried(open)))).filter(
      (each) => each !== undefined,
    );
    if (backends.length === 0) return undefined;
    const counter = metrics.counter('push_total', 'Notifications by back end and outcome.', [
      'backend',
      'outcome',
    ]);
    const started = new (await import('../chores/push/pusher.js')).Pusher(backends, {
      siteUrl: config.GHOST_URL,
      maxAgeMs: config.PUSH_MAX_AGE_HOURS * 3_600_000,
      admin: await admin(),
      count: (backend, outcome) => counter.inc({ backend, outcome }),
      outbox,
      log,
    });
    metrics.gauge('push_backlog', 'Notifications that wait.', 'backend', () =>
      started.status.map(({ backend, waiting }) => [backend, waiting]),
    );
    return started;
  };

  return {
    samples: origin && new Samples(outbox),
    ghost: await tried(ghost),
    members: await tried(members),
    pusher: await tried(pusher),
    problems,
  };
}
