import type { RequestHandler } from 'express';
import type { Status, StatusParts } from './gather-status.js';

/** GET /status and /status.json. Its code is loaded at the first request, and those that come together share one look. */
export function statusRoute(parts: StatusParts): RequestHandler {
  let gathering: Promise<Status> | undefined;
  return async (request, response) => {
    const [{ gatherStatus }, { STATUS_POLICY, statusPage }] = await Promise.all([
      import('./gather-status.js'),
      import('./status-page.js'),
    ]);
    const status = await (gathering ??= gatherStatus(parts).finally(() => (gathering = undefined)));
    response.set({
      'Cache-Control': 'no-store',
      'Content-Security-Policy': STATUS_POLICY,
      'X-Content-Type-Options': 'nosniff',
    });
    if (request.path.endsWith('.json')) response.json(status);
    else response.type('html').send(statusPage(status));
  };
}
