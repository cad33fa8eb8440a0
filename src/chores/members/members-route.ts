import { createHash, timingSafeEqual } from 'node:crypto';
import express, { type ErrorRequestHandler, type RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { AdminClient } from '../../ghost/admin-client.js';
import { GhostError } from '../../ghost/ghost-error.js';
import { ensureMember } from './ensure-member.js';
import { InvalidMemberError } from './member-input.js';

const MAX_BODY = '16kb';
/** A client may send this many wrong tokens in each window. */
const MAX_FAILURES = 10;
const WINDOW_MS = 60_000;
/** With more clients than this a new window begins early, to bound the memory. */
const MAX_CLIENTS = 10_000;

/** The handlers of POST /members. */
export function membersRoute(
  admin: AdminClient,
  token: string,
  log: Logger,
): (RequestHandler | ErrorRequestHandler)[] {
  const add: RequestHandler = async (request, response) => {
    const result = await ensureMember(admin, request.body);
    if (result.warning) {
      log.warn({ member: result.id }, 'A member was created, but Ghost could not send the sign-up mail.');
    }
    response.status(result.created ? 201 : 200).json(result);
  };

  const refuse: ErrorRequestHandler = (error: Error & { status?: number }, _request, response, next) => {
    if (error instanceof InvalidMemberError) {
      response.status(422).json({ error: 'invalid', field: error.field, message: error.message });
    } else if (error instanceof GhostError) {
      log.error(`POST /members failed. ${error.message}`);
      response
        .status(error.transient ? 503 : 502)
        .set('Retry-After', '5')
        .json({ error: 'ghost', message: `${error.message} It is safe to retry.` });
    } else if (error.status && error.status < 500) {
      // The parser of the body has refused it.
      const message = `The body must be a JSON object of ${MAX_BODY} at most, in UTF-8.`;
      response.status(error.status).json({ error: 'invalid', field: 'body', message });
    } else {
      next(error);
    }
  };

  return [
    requireToken(token),
    express.json({ limit: MAX_BODY, type: () => true, inflate: false }),
    add,
    refuse,
  ];
}

/** Checks the bearer token, and limits guessing. Only failures count, so that no burst of good calls is ever turned away. */
function requireToken(token: string): RequestHandler {
  // Digests have one length, which timingSafeEqual needs.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(token);
  const failures = new Map<string, number>();
  let windowEnd = 0;

  return (request, response, next) => {
    if (Date.now() >= windowEnd || failures.size > MAX_CLIENTS) {
      failures.clear();
      windowEnd = Date.now() + WINDOW_MS;
    }
    const client = request.ip ?? '';
    const failed = failures.get(client) ?? 0;
    if (failed >= MAX_FAILURES) {
      const secondsLeft = Math.ceil((windowEnd - Date.now()) / 1000);
      response.status(429).set('Retry-After', `${secondsLeft}`).json({
        error: 'rate-limited',
        message: 'Too many wrong tokens from this address. Try again in a minute.',
      });
      return;
    }
    const given = /^Bearer +(\S+)$/i.exec(request.get('authorization') ?? '')?.[1] ?? '';
    if (timingSafeEqual(digest(given), expected)) {
      next();
      return;
    }
    failures.set(client, failed + 1);
    response
      .status(401)
      .set('WWW-Authenticate', 'Bearer')
      .json({ error: 'unauthorized', message: 'Send "Authorization: Bearer <API_TOKEN>".' });
  };
}
