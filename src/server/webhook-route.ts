import type { Request, RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import type { Outbox } from '../state/outbox.js';
import type { Change } from '../webhook/change.js';
import { readChange } from '../webhook/read-change.js';
import { verifyGhostWebhook } from '../webhook/verify-ghost-webhook.js';
import { COMMAND_PURGED, LAST_DELIVERY } from './health.js';
import type { Metrics } from './metrics.js';

/**
 * Two requests to Ghost that end in the same millisecond send the same `site.changed`, bit for
 * bit. A copy that follows this closely is taken for such a pair, since dropping it could hide a bulk edit.
 */
const SAME_INSTANT_MS = 20;

/** Anyone can reach this route, so each kind of refusal is logged this often at most. */
const LOG_REFUSAL_MS = 1000;
/** The time of the last delivery is saved this often at most. */
const SAVE_DELIVERY_TIME_MS = 1000;

interface Parts {
  config: ConfigWith<'GHOST_WEBHOOK_SECRET'>;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
  /** Must put its work in the outbox before it returns. */
  onChange: (change: Change) => void;
  /** Missing while there is no CDN or forward. */
  downstream?: { noteChange(): void };
}

/** The handlers of POST /webhook: the first checks the signature, and one of the others takes the delivery. */
export function webhookRoute(parts: Parts): RequestHandler[] {
  return [verifyDelivery(parts), acceptCommandPurge(parts), acceptDelivery(parts)];
}

function verifyDelivery({ config, metrics, log, onChange }: Parts): RequestHandler {
  const loggedAt = new Map<string, number>();
  return verifyGhostWebhook({
    secret: [config.GHOST_WEBHOOK_SECRET, ...config.GHOST_WEBHOOK_SPARE_SECRETS],
    toleranceMs: config.SIGNATURE_TOLERANCE_SECONDS * 1000,
    allowLegacy: config.ALLOW_LEGACY_SIGNATURES,
    maxBytes: config.WEBHOOK_MAX_MB * 2 ** 20,
    spoolDir: config.STATE_DIR,
    onUnread: () => onChange({ kind: 'unreadable' }),
    onRefused({ code, message }) {
      metrics.deliveries.inc({ outcome: code });
      if (Date.now() - (loggedAt.get(code) ?? 0) < LOG_REFUSAL_MS) return;
      loggedAt.set(code, Date.now());
      log.warn({ refused: code }, message);
    },
    onReplay(request, msSinceFirst) {
      metrics.deliveries.inc({ outcome: 'replay' });
      if (msSinceFirst < SAME_INSTANT_MS && changeIn(request).kind === 'site') onChange({ kind: 'site' });
    },
  });
}

/** A command has purged the nodes itself, so all that is left is to tell downstream. */
function acceptCommandPurge({ downstream, outbox }: Parts): RequestHandler {
  return async (request, response, next) => {
    const { event } = request.body as { event?: unknown };
    if (!downstream || event !== COMMAND_PURGED) {
      next();
      return;
    }
    downstream.noteChange();
    await outbox.saved();
    response.json({ status: 'accepted' });
  };
}

/** Answers only once the change's work is on disk, and with 503 if it could not be saved. */
function acceptDelivery({ outbox, metrics, onChange }: Parts): RequestHandler {
  let timeSavedAt = 0;
  const saveDeliveryTime = (): void => {
    if (Date.now() - timeSavedAt <= SAVE_DELIVERY_TIME_MS) return;
    timeSavedAt = Date.now();
    outbox.setFact(LAST_DELIVERY, new Date(timeSavedAt));
  };

  return async (request, response) => {
    const change = changeIn(request);
    // The body may be megabytes, and need not stay in memory while the disk is waited for.
    request.body = undefined;
    let outcome: 'ignored' | 'accepted' | 'unsaved' = 'ignored';
    if (change.kind !== 'ignored') {
      onChange(change);
      saveDeliveryTime();
      const isSaved = await outbox.saved();
      outcome = isSaved && !outbox.failing ? 'accepted' : 'unsaved';
    }
    metrics.deliveries.inc({ outcome });
    response
      .writeHead(outcome === 'unsaved' ? 503 : 200, { 'Content-Type': 'application/json' })
      .end(`{"status":"${outcome}"}`);
  };
}

function changeIn(request: Request): Change {
  // Ghost 5 does not name the event in a delivery, so `setup` puts it in each webhook's URL.
  const event = /[?&]event=([a-z.]+)(&|$)/.exec(request.url)?.[1];
  return readChange(request.body, { event, version: request.get('content-version') });
}
