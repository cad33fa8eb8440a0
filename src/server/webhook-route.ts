import type { Request, RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { ConfigWith } from '../settings/config.js';
import type { Outbox } from '../state/outbox.js';
import type { Change } from '../webhook/change.js';
import { readChange } from '../webhook/read-change.js';
import { verifyGhostWebhook } from '../webhook/verify-ghost-webhook.js';
import { LAST_DELIVERY } from './health.js';
import type { Metrics } from './metrics.js';

/**
 * Two requests to Ghost that end in the same millisecond send the same `site.changed`, bit for
 * bit. A copy that follows this closely is taken for such a pair, since dropping it could hide a bulk edit.
 */
const SAME_INSTANT_MS = 20;

interface Parts {
  config: ConfigWith<'GHOST_WEBHOOK_SECRET'>;
  outbox: Outbox;
  metrics: Metrics;
  log: Logger;
  /** Must put its work in the outbox before it returns. */
  onChange: (change: Change) => void;
}

export function webhookRoute({ config, outbox, metrics, log, onChange }: Parts): RequestHandler[] {
  const count = (outcome: string): void => metrics.deliveries.inc({ outcome });
  const loggedAt = new Map<string, number>();
  let notedAt = 0;

  const verify = verifyGhostWebhook({
    secret: [config.GHOST_WEBHOOK_SECRET, ...config.GHOST_WEBHOOK_SPARE_SECRETS],
    toleranceMs: config.SIGNATURE_TOLERANCE_SECONDS * 1000,
    allowLegacy: config.ALLOW_LEGACY_SIGNATURES,
    maxBytes: config.WEBHOOK_MAX_MB * 2 ** 20,
    spoolDir: config.STATE_DIR,
    onUnread: () => onChange({ kind: 'unreadable' }),
    onRefused({ code, message }) {
      count(code);
      // Anyone can reach this route, so no one may fill the log through it.
      if (Date.now() - (loggedAt.get(code) ?? 0) < 1000) return;
      loggedAt.set(code, Date.now());
      log.warn({ refused: code }, message);
    },
    onReplay(request, msSinceFirst) {
      count('replay');
      if (msSinceFirst < SAME_INSTANT_MS && changeIn(request).kind === 'site') onChange({ kind: 'site' });
    },
  });

  const accept: RequestHandler = async (request, response) => {
    const change = changeIn(request);
    request.body = undefined;
    let outcome = 'ignored';
    if (change.kind !== 'ignored') {
      onChange(change);
      if (Date.now() - notedAt > 1000) outbox.setFact(LAST_DELIVERY, new Date((notedAt = Date.now())));
      outcome = (await outbox.saved()) && !outbox.failing ? 'accepted' : 'unsaved';
    }
    count(outcome);
    response
      .writeHead(outcome === 'unsaved' ? 503 : 200, { 'Content-Type': 'application/json' })
      .end(`{"status":"${outcome}"}`);
  };
  return [verify, accept];
}

function changeIn(request: Request): Change {
  const event = /[?&]event=([a-z.]+)(&|$)/.exec(request.url)?.[1];
  return readChange(request.body, { event, version: request.get('content-version') });
}
