// Requests and responses that need no socket, with the few members that the middleware uses.
import { createHmac } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { verifyGhostWebhook } from '../../../src/webhook/verify-ghost-webhook';

export const SECRET = 'a-secret-for-tests-only';
export const MINUTE = 60_000;

/** Signs as Ghost does, with code of its own so that it checks the product's. */
export function sign(body, { secret = SECRET, time = Date.now(), legacy = false } = {}) {
  const hmac = createHmac('sha256', secret).update(body);
  if (!legacy) hmac.update(`${time}`);
  return `sha256=${hmac.digest('hex')}, t=${time}`;
}

/** A JSON object of exactly this many bytes. */
export const jsonOfSize = (bytes, letter = 'x') => `{"text":"${letter.repeat(bytes - 11)}"}`;

/** One middleware, before a handler that answers with `handlerStatus`. */
export function mount(options = {}) {
  const middleware = verifyGhostWebhook({ secret: SECRET, ...options });

  /** Begins a request. Its `outcome` is "accepted", "replay", a refusal's code, or the error given to `next`. */
  function open(header, { headers = {}, handlerStatus = 204, ...members } = {}) {
    const all = { 'x-ghost-signature': header, ...headers };
    const request = Object.assign(new EventEmitter(), { headers: all, get: (name) => all[name] }, members);
    const response = new EventEmitter();
    const exchange = { request, response, outcome: 'pending', answer: undefined };
    response.status = (statusCode) => Object.assign(response, { statusCode });
    response.json = (answer) => Object.assign(exchange, { answer, outcome: answer.error ?? answer.status });
    const handled = middleware(request, response, (error) => {
      exchange.outcome = error ?? 'accepted';
      response.status(handlerStatus).emit('finish');
    });
    return Object.assign(exchange, {
      handled,
      write(text) {
        request.emit('data', Buffer.from(text));
        return exchange;
      },
      async end() {
        request.emit('end');
        request.emit('close');
        await handled;
        return exchange.outcome;
      },
    });
  }

  /** Sends a whole body, and gives the outcome. */
  const post = (body, header = sign(body), more = {}) => open(header, more).write(body).end();
  return { open, post };
}
