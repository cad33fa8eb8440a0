// The routes of the sidecar's main port.
import { IncomingMessage, ServerResponse, type ServerOptions } from 'node:http';
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { Health } from './health.js';
import type { Metrics } from './metrics.js';

export interface AppParts {
  webhook: RequestHandler[];
  /** Missing while the route is off. */
  members?: (RequestHandler | ErrorRequestHandler)[];
  status: RequestHandler;
  health: () => Health;
  metrics: Metrics;
  log: Logger;
}

export function createApp({ webhook, members, status, health, metrics, log }: AppParts): Express {
  const app = express().disable('x-powered-by').disable('etag');

  app.post('/webhook', webhook);
  if (members) app.post('/members', members);
  // 200 even when degraded: a restart mends no dead node or full disk, and would lose work held in memory.
  app.get('/healthz', (_request, response) => {
    response.json(health());
  });
  app.get(['/status', '/status.json'], status);
  app.get('/metrics', async (_request, response) => {
    response.type(metrics.registry.contentType);
    response.send(await metrics.registry.metrics());
  });

  app.use((_request, response) => {
    response.status(404).json({ error: 'not-found' });
  });
  const onError: ErrorRequestHandler = (error: Error, _request, response, next) => {
    log.error({ stack: error.stack }, 'A request failed unexpectedly.');
    if (response.headersSent) next(error);
    else response.status(500).json({ error: 'internal' });
  };
  return app.use(onError);
}

/**
 * Express swaps the prototype of each request and response, which makes V8 drop its fast paths for
 * those objects. A server with these options creates them with Express's prototypes in the first place.
 */
export function serverOptionsFor(app: Express): ServerOptions {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(Response.prototype, app.response) as Express['response'];
  return { IncomingMessage: Request, ServerResponse: Response };
}
