// Collects what the server knows of its own health. It makes no request, so /healthz answers at once.
import { isBusy, routesStatus } from '../decide/status.js';
import { VERSION } from '../version.js';
import type { Core } from './core.js';
import type { FrontDoor } from './front-door.js';
import { LAST_DELIVERY, type Health } from './health.js';
import { problemFields, problemsOfKind, type ServerProblem } from './problems.js';

export interface HealthSources {
  site: URL;
  core: Core;
  frontDoor: FrontDoor;
}

export function gatherHealth(sources: HealthSources): Health {
  const { outbox, fleet, runner, pusher, downstream, renderQueue } = sources.core;
  const problems = knownProblems(sources);
  return {
    service: 'ghost-sidecar',
    version: VERSION,
    site: sources.site.href,
    status: problems.length === 0 ? 'ok' : 'degraded',
    ...problemFields(problems),
    nodes: fleet.status,
    push: pusher?.status ?? [],
    downstream: downstream?.status ?? [],
    lastDeliveryAt: outbox.fact<string>(LAST_DELIVERY),
    busy: isBusy(runner.state) || fleet.sending || fleet.refetching,
    routes: routesStatus(runner.state),
    behind: renderQueue?.lag.last,
  };
}

export function knownProblems({ core, frontDoor }: HealthSources): ServerProblem[] {
  // Webhooks that found the front door shut are not a second problem.
  const isExcused = ({ kind }: ServerProblem): boolean =>
    kind === 'webhooks-missed' && frontDoor.wasShutLately;
  return [
    ...(frontDoor.problem ? [frontDoor.problem] : []),
    ...problemsOfKind('state-failing', core.outbox.problems),
    ...problemsOfKind('node-failing', core.fleet.problems),
    ...problemsOfKind('part-not-started', core.problems),
    ...core.runner.problems.filter((problem) => !isExcused(problem)),
  ];
}
