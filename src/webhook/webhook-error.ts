/** Each reason to refuse a delivery, with its HTTP status and a message that names the cause and the fix. */
const REFUSALS = {
  'missing-header': [
    401,
    'The request has no X-Ghost-Signature header. Ghost signs only when the webhook has a secret: give it one under Settings > Integrations.',
  ],
  'malformed-header': [
    400,
    'X-Ghost-Signature is not "sha256=<64 hex digits>, t=<milliseconds>". Check that the sender is Ghost and that no proxy rewrites the header.',
  ],
  'clock-skew': [
    401,
    "The signature's timestamp is outside the tolerance. Synchronise this machine's clock and Ghost's; if they agree, this was a replay.",
  ],
  'wrong-secret': [
    401,
    'The signature matches no configured secret. Make the secret of the webhook in Ghost the same as GHOST_WEBHOOK_SECRET.',
  ],
  'old-scheme': [
    401,
    'The signature covers the body but no timestamp, as Ghost signed before July 2024, so it could be replayed. Upgrade Ghost, or set ALLOW_LEGACY_SIGNATURES=true.',
  ],
  'too-large': [413, 'The body is over the size limit. If Ghost sent it, raise WEBHOOK_MAX_MB.'],
  busy: [429, 'Too many large bodies are being received at once. Send this one again later.'],
  'broken-body': [400, 'The connection closed before the body was complete. Check the proxies in between.'],
  'invalid-json': [400, 'The body is signed but is not a JSON object. Check that the sender is Ghost.'],
} as const;

export type WebhookErrorCode = keyof typeof REFUSALS;

/** Why a delivery was refused. The status is never 410, which would make Ghost delete the webhook. */
export class WebhookError extends Error {
  override readonly name = 'WebhookError';
  readonly status: number;

  constructor(
    readonly code: WebhookErrorCode,
    detail?: string,
  ) {
    const [status, message] = REFUSALS[code];
    super(detail ? `${message} (${detail})` : message);
    this.status = status;
  }
}
