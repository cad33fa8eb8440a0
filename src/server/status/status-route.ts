import type { RequestHandler } from 'express';
import type { StatusSources } from './gather-status.js';
import type { Status } from './status-report.js';

/**
 * GET /status and /status.json. Their code is loaded at the first request. Requests that overlap
 * share one round of probes.
 */
export function statusRoute(sources: StatusSources): RequestHandler {
  let gathering: Promise<Status> | undefined;
  return async (request, response) => {
    const [{ gatherStatus }, { STATUS_POLICY, statusPage }] = await Promise.all([
      import('./gather-status.js'),
      import('./status-page.js'),
    ]);
    gathering ??= gatherStatus(sources).finally(() => {
      gathering = undefined;
    });
    const status = await gathering;
    response.set({
      'Cache-Control': 'no-store',
      'Content-Security-Policy': STATUS_POLICY,
      'X-Content-Type-Options': 'nosniff',
    });
    if (request.path.endsWith('.json')) response.json(status);
    else response.type('html').send(statusPage(status));
  };
}
