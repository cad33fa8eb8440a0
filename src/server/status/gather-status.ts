import { setTimeout as sleep } from 'node:timers/promises';
import { isGhostDown } from '../../decide/state.js';
import type { Fleet } from '../../delivery/fleet.js';
import type { NodeStatus } from '../../delivery/node-queue.js';
import type { VarnishNode } from '../../delivery/varnish-node.js';
import { lackedBy } from '../../delivery/vcl-editions.js';
import type { PastChange } from '../../purge/history.js';
import type { RoutesStatus } from '../../decide/routes.js';
import type { Runner } from '../../purge/runner.js';
import type { Config } from '../../settings/config.js';
import type { AuditStatus } from '../../purge/audit-record.js';
import type { Health } from '../health.js';
import { weakenedBy } from '../weakened-promise.js';
import { lagWords } from './status-words.js';
import { readVarnishStats, type VarnishStats } from './varnish-stats.js';

const PROBE_MS = 2000;

/** The body of GET /status.json, from which the page and the command are both made. */
export interface Status {
  service: 'ghost-sidecar';
  site: string;
  at: string;
  ok: boolean;
  /** Each ends in its fix. */
  problems: string[];
  /** What works, but could work better. */
  notes: string[];
  lastDeliveryAt?: string;
  behind?: Health['behind'];
  nodes: (NodeStatus & { stats?: VarnishStats })[];
  changes: PastChange[];
  /** Missing while the watch is off. */
  audit?: AuditStatus;
}

export interface StatusParts {
  config: Config;
  fleet: Fleet;
  runner: Runner;
  health: () => Health;
}

export async function gatherStatus({ config, fleet, runner, health }: StatusParts): Promise<Status> {
  const { site, problems, push, routes, lastDeliveryAt, behind, nodes: queues } = health();
  const workDirOf = (url: string): string | undefined =>
    config.VARNISH_WORK_DIRS[config.VARNISH_URLS.indexOf(url)] ??
    (url === 'http://127.0.0.1:6081' ? '' : undefined);
  const nodes = await Promise.all(
    fleet.nodes.map(async (node, at) => {
      const queue = queues[at] ?? { node: node.url, backlog: 0, backlogSeconds: 0 };
      const error = queue.error ?? (await probe(node));
      const workDir = workDirOf(node.url);
      if (error && !queue.error) problems.push(`${node.url}: ${error}`);
      return {
        ...queue,
        error,
        stats: workDir === undefined || error ? undefined : await readVarnishStats(workDir),
      };
    }),
  );
  if (isGhostDown(runner.state) && nodes.some(({ error }) => !error))
    problems.push(
      'Ghost does not answer, so readers get stored pages only. Check that it runs, with "ghost ls".',
    );
  for (const { backend, error } of push) if (error) problems.push(`Push by ${backend} fails. ${error}`);

  const older = fleet.nodes.filter(({ edition }) => edition && lackedBy(edition).length > 0);
  return {
    service: 'ghost-sidecar',
    site,
    at: new Date().toISOString(),
    ok: problems.length === 0,
    problems,
    notes: [
      ...(behind ? [lagWords(behind)] : []),
      ...older.map(({ url }) => `${url} has an older VCL. "ghost-sidecar doctor" says what it lacks.`),
      ...(routes.from === 'routes.yaml' ? [] : [costOfUnknownRoutes(routes)]),
      ...weakenedBy(config),
    ],
    lastDeliveryAt,
    behind,
    nodes,
    changes: runner.history.changes,
    audit: config.WATCH_RATE > 0 ? runner.auditRecord.status : undefined,
  };
}

export function costOfUnknownRoutes({ purgedAlways }: RoutesStatus): string {
  return (
    `routes.yaml cannot be read, so each change also purges every page and route in the sitemap of pages (${purgedAlways} now), ` +
    'and most changes expire every listing. Set a working GHOST_ADMIN_API_KEY to narrow that.'
  );
}

/** On a quiet site no purge would show that a node has died. */
function probe(node: VarnishNode): Promise<string | undefined> {
  const answered = node.peek(node.home, {}, 'HEAD').then(
    () => undefined,
    ({ message }: Error) => message,
  );
  return Promise.race([
    answered,
    sleep(PROBE_MS, 'Varnish is slow to answer. Check its log and its memory.', { ref: false }),
  ]);
}
