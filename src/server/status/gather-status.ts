import { setTimeout as sleep } from 'node:timers/promises';
import { isGhostDown } from '../../decide/status.js';
import type { Fleet } from '../../delivery/fleet.js';
import type { NodeStatus } from '../../delivery/node-queue.js';
import type { VarnishNode } from '../../delivery/varnish-node.js';
import { lackedBy } from '../../delivery/vcl-editions.js';
import type { PastChange } from '../../runner/history.js';
import type { RoutesStatus } from '../../decide/status.js';
import type { Runner } from '../../runner/runner.js';
import type { Config } from '../../settings/config.js';
import type { AuditStatus } from '../../runner/audit-record.js';
import { INSTALL_AGAIN } from '../../checks/finding.js';
import { probeNode, type FrontDoor } from '../front-door.js';
import type { Health } from '../health.js';
import type { RunningSharing } from '../start-sharing.js';
import type { SharingStatus } from '../../sharing/status.js';
import { weakenedBy } from '../weakened-promise.js';
import { lagWords } from './status-words.js';
import { readVarnishStats, type VarnishStats } from './varnish-stats.js';

const GHOST_PATIENCE_MS = 4000;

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
  sharing: SharingStatus;
  changes: PastChange[];
  /** Missing while the watch is off. */
  audit?: AuditStatus;
}

export interface StatusParts {
  config: Config;
  fleet: Fleet;
  runner: Runner;
  frontDoor: FrontDoor;
  shared: RunningSharing;
  health: () => Health;
}

export async function gatherStatus({
  config,
  fleet,
  runner,
  frontDoor,
  shared,
  health,
}: StatusParts): Promise<Status> {
  const sharing = shared.status();
  await frontDoor.look();
  const { site, problems, push, routes, lastDeliveryAt, behind, nodes: queues } = health();
  const workDirOf = (url: string): string | undefined =>
    config.VARNISH_WORK_DIRS[config.VARNISH_URLS.indexOf(url)] ??
    (url === 'http://127.0.0.1:6081' ? '' : undefined);
  const nodes = await Promise.all(
    fleet.nodes.map(async (node, at) => {
      const queue = queues[at] ?? { node: node.url, backlog: 0, backlogSeconds: 0 };
      const error = queue.error ?? (await probeNode(node));
      const workDir = workDirOf(node.url);
      if (error && !queue.error) problems.push(`${node.url}: ${error}`);
      return {
        ...queue,
        error,
        stats: workDir === undefined || error ? undefined : await readVarnishStats(workDir),
      };
    }),
  );
  const living = fleet.nodes.find((_, at) => !nodes[at]?.error);
  if (isGhostDown(runner.state) && living && (await isStillDown(living)))
    problems.push(
      `Ghost does not answer, so readers get stored pages only. Check that it runs, with "ghost ls". If its port has moved, run ${INSTALL_AGAIN}.`,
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
    sharing: await sharing,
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

/** The watch asks a Ghost that was down only now and then, so it may be back. */
function isStillDown(node: VarnishNode): Promise<boolean> {
  const answered = node.render(node.home, {}, 'HEAD').then(
    ({ status }) => status >= 500,
    () => true,
  );
  return Promise.race([answered, sleep(GHOST_PATIENCE_MS, true, { ref: false })]);
}
