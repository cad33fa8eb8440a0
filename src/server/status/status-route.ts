import type { RequestHandler } from 'express';
import type { StatusSources } from './gather-status.js';
import type { Status } from './status-report.js';

export type GetStatus = () => Promise<Status>;

/**
 * The one source of the verdict, for the routes and the heartbeat. Its code is loaded at the first call.
 * Calls that overlap share one round of probes.
 */
export function statusGetter(sources: StatusSources): GetStatus {
  let gathering: Promise<Status> | undefined;
  return async () => {
    const { gatherStatus } = await import('./gather-status.js');
    gathering ??= gatherStatus(sources).finally(() => {
      gathering = undefined;
    });
    return gathering;
  };
}

/** GET /status and /status.json. The page's code is loaded at the first request. */
export function statusRoute(getStatus: GetStatus): RequestHandler {
  return async (request, response) => {
    const { STATUS_POLICY, statusPage } = await import('./status-page.js');
    const status = await getStatus();
    response.set({
      'Cache-Control': 'no-store',
      'Content-Security-Policy': STATUS_POLICY,
      'X-Content-Type-Options': 'nosniff',
    });
    if (request.path.endsWith('.json')) response.json(status);
    else response.type('html').send(statusPage(status));
  };
}
