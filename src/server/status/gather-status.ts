// Gathers the body of /status.json: the server's health, and what fresh probes of nginx, each node
// and Ghost add to it.
import { ADVICE } from '../../checks/advice.js';
import { isGhostDown, type RoutesStatus } from '../../decide/status.js';
import type { NodeStatus } from '../../delivery/node-queue.js';
import type { VarnishNode } from '../../delivery/varnish-node.js';
import { featuresMissingFrom } from '../../delivery/vcl-editions.js';
import type { Config } from '../../settings/config.js';
import { probeNode } from '../front-door.js';
import { failsToRender } from '../fails-to-render.js';
import { gatherHealth, knownProblems, type HealthSources } from '../gather-health.js';
import type { Health } from '../health.js';
import { problemFields, type ServerProblem } from '../problems.js';
import type { RunningSharing } from '../start-sharing.js';
import { weakenedBy } from '../weakened-promise.js';
import type { NodeReport, Status } from './status-report.js';
import { lagWords } from './status-words.js';
import { readVarnishStats, type VarnishStats } from './varnish-stats.js';

/** A node at this address is taken to use varnishd's default working directory. */
const DEFAULT_NODE_URL = 'http://127.0.0.1:6081';

const GHOST_DOWN: ServerProblem = {
  kind: 'ghost-down',
  message: `Ghost does not answer, so readers get stored pages only. ${ADVICE.ghostDown}`,
};

export interface StatusSources extends HealthSources {
  config: Config;
  shared: RunningSharing;
  /** Why the last heartbeat did not reach its monitor, if it did not. */
  heartbeatFailure: () => string | undefined;
}

export async function gatherStatus(sources: StatusSources): Promise<Status> {
  const { config, frontDoor, shared } = sources;
  const { fleet, runner } = sources.core;
  // Not awaited yet, so that it runs beside the probes.
  const sharing = shared.status();
  await frontDoor.probe();
  const health = gatherHealth(sources);
  const problems = knownProblems(sources);

  const nodes = await Promise.all(
    fleet.nodes.map((node, index) => reportOnNode(node, health.nodes[index], config, problems)),
  );
  const livingNode = fleet.nodes.find((_, index) => !nodes[index]?.error);
  // The watch polls a Ghost that was down only now and then, so Ghost may be back before the runner knows.
  if (isGhostDown(runner.state) && livingNode && (await failsToRender(livingNode))) {
    problems.push(GHOST_DOWN);
  }
  problems.push(...failingServices(health));

  return {
    service: 'ghost-sidecar',
    version: health.version,
    site: health.site,
    at: new Date().toISOString(),
    ok: problems.length === 0,
    ...problemFields(problems),
    notes: gatherNotes(health, sources),
    lastDeliveryAt: health.lastDeliveryAt,
    behind: health.behind,
    nodes,
    sharing: await sharing,
    changes: runner.history.changes,
    audit: config.WATCH_RATE > 0 ? runner.auditRecord.status : undefined,
  };
}

/** A failing outside service is no fault of the server, so /healthz has it only in that service's own entry. */
function failingServices({ push, downstream = [] }: Health): ServerProblem[] {
  const problems: ServerProblem[] = [];
  for (const { backend, error } of push) {
    if (error) problems.push({ kind: 'push-failing', message: `Push by ${backend} fails. ${error}` });
  }
  for (const { target, error } of downstream) {
    if (!error) continue;
    const message = `Calls to ${target} fail and are retried, so it may show old pages. ${error}`;
    problems.push({ kind: 'downstream-failing', message });
  }
  return problems;
}

/** Probes a node unless its last purge has failed, and adds to `problems` what the probe finds. */
async function reportOnNode(
  node: VarnishNode,
  knownQueue: NodeStatus | undefined,
  config: Config,
  problems: ServerProblem[],
): Promise<NodeReport> {
  const queue = knownQueue ?? { node: node.url, backlog: 0, backlogSeconds: 0 };
  const error = queue.error ?? (await probeNode(node));
  if (error && !queue.error) problems.push({ kind: 'node-failing', message: `${node.url}: ${error}` });
  const stats = error ? undefined : await readStatsOf(node, config);
  return { ...queue, error, stats };
}

async function readStatsOf({ url }: VarnishNode, config: Config): Promise<VarnishStats | undefined> {
  const workDir = config.VARNISH_WORK_DIRS[config.VARNISH_URLS.indexOf(url)];
  if (workDir !== undefined) return readVarnishStats(workDir);
  return url === DEFAULT_NODE_URL ? readVarnishStats('') : undefined;
}

function gatherNotes({ behind, routes }: Health, sources: StatusSources): string[] {
  const { core, config } = sources;
  const notes: string[] = [];
  const heartbeatFailure = sources.heartbeatFailure();
  if (heartbeatFailure) notes.push(heartbeatFailure);
  if (behind) notes.push(lagWords(behind));
  if (core.downstream?.earlyCallNote) notes.push(core.downstream.earlyCallNote);
  for (const { url, edition } of core.fleet.nodes) {
    const isOlder = edition && featuresMissingFrom(edition).length > 0;
    if (isOlder) notes.push(`${url} has an older VCL. "ghost-sidecar doctor" says what it lacks.`);
  }
  if (routes.from !== 'routes.yaml') notes.push(costOfUnknownRoutes(routes));
  return [...notes, ...weakenedBy(config)];
}

export function costOfUnknownRoutes({ purgedAlways }: RoutesStatus): string {
  return (
    `routes.yaml cannot be read, so each change also purges every page and route in the sitemap of pages (${purgedAlways} now), ` +
    'and most changes expire every listing. Set a working GHOST_ADMIN_API_KEY to narrow that.'
  );
}
