// Checks Ghost's X-Ghost-Signature header, `sha256=<digest>, t=<milliseconds>`. The digest is an HMAC of the body
// followed by the timestamp. In the legacy scheme, which Ghost used before July 2024, it is of the body alone.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { WebhookError } from './webhook-error.js';

export const DEFAULT_TOLERANCE_MS = 5 * 60_000;
const HEADER = /^sha256=([0-9a-fA-F]{64}), ?t=(\d{1,16})$/;

type Hmac = ReturnType<typeof createHmac>;

export interface SignatureOptions {
  /** The webhook's secret, or several while one replaces another. */
  secret: string | readonly string[];
  /** How far the timestamp may be from this clock, either way. Default 5 minutes. */
  toleranceMs?: number;
  /** Accept signatures over the body alone, as Ghost sent before July 2024. */
  allowLegacy?: boolean;
}

export interface Signature {
  digest: Buffer;
  /** As it was sent, since the HMAC covers these very characters. */
  timestamp: string;
}

/**
 * Checks that an X-Ghost-Signature header signs a body, for servers other than Express. It returns nothing if so.
 * It does not detect replays, which `verifyGhostWebhook` does.
 *
 * @param body The bytes as they were received. JSON that was parsed and written again may differ from them.
 * @throws {WebhookError} With the code `missing-header`, `malformed-header`, `clock-skew`, `wrong-secret` or
 * `old-scheme`. The error's `status` is the one to answer with.
 * @throws {TypeError} If `secret` is missing or empty, or `toleranceMs` is not a positive number. The header's form
 * and age are checked first.
 */
export function verifySignature(
  body: Uint8Array | string,
  header: string | undefined,
  options: SignatureOptions,
): void {
  const signature = readSignature(header, options);
  checkSignature(body, signature, options);
}

/** The X-Ghost-Signature header that Ghost would send with this body. */
export function signBody(body: Uint8Array | string, secret: string, timestamp: number = Date.now()): string {
  const hex = createHmac('sha256', secret).update(body).update(String(timestamp)).digest('hex');
  return `sha256=${hex}, t=${timestamp}`;
}

/** @throws {TypeError} On options that would verify nothing. */
export function checkOptions({ secret, toleranceMs = DEFAULT_TOLERANCE_MS }: SignatureOptions): void {
  const secrets = [secret].flat();
  if (secrets.length === 0 || secrets.some((each) => typeof each !== 'string' || each === '')) {
    throw new TypeError('The "secret" option must be a non-empty string, or a list of them.');
  }
  if (!Number.isFinite(toleranceMs) || toleranceMs <= 0) {
    throw new TypeError('The "toleranceMs" option must be a positive number.');
  }
}

/**
 * Parses the header, with every check that needs no body.
 *
 * @throws {WebhookError} If the header is missing or malformed, or its timestamp is outside the tolerance.
 */
export function readSignature(header: string | undefined, options: SignatureOptions): Signature {
  if (!header) throw new WebhookError('missing-header');
  const [, hex, timestamp] = HEADER.exec(header) ?? [];
  if (!hex || !timestamp) throw new WebhookError('malformed-header');

  const ageMs = Date.now() - Number(timestamp);
  if (Math.abs(ageMs) > (options.toleranceMs ?? DEFAULT_TOLERANCE_MS)) {
    const seconds = Math.round(Math.abs(ageMs) / 1000);
    throw new WebhookError('clock-skew', `${seconds} s ${ageMs > 0 ? 'old' : 'ahead'}`);
  }
  return { digest: Buffer.from(hex, 'hex'), timestamp };
}

/** @throws {WebhookError} Unless the signature covers this body. */
export function checkSignature(
  body: Uint8Array | string,
  signature: Signature,
  options: SignatureOptions,
): void {
  const hashBody = (): Hmac[] => hmacForEachSecret(options).map((hmac) => hmac.update(body));
  if (matchesWithTimestamp(hashBody(), signature)) return;
  checkLegacySignature(hashBody(), signature, options);
}

/** `checkSignature` for a body that is too large to hold in memory. */
export class StreamedSignature {
  // An HMAC can be finished only once, so each scheme has its own.
  private readonly hmacs: Hmac[];
  private readonly legacyHmacs: Hmac[];

  constructor(
    private readonly signature: Signature,
    private readonly options: SignatureOptions,
  ) {
    this.hmacs = hmacForEachSecret(options);
    this.legacyHmacs = hmacForEachSecret(options);
  }

  update(chunk: Uint8Array): void {
    for (const hmac of [...this.hmacs, ...this.legacyHmacs]) hmac.update(chunk);
  }

  /** @throws {WebhookError} Unless the signature covers the chunks so far. Call it once. */
  check(): void {
    if (matchesWithTimestamp(this.hmacs, this.signature)) return;
    checkLegacySignature(this.legacyHmacs, this.signature, this.options);
  }
}

function hmacForEachSecret(options: SignatureOptions): Hmac[] {
  // An HMAC accepts an empty secret, with which anyone could sign.
  checkOptions(options);
  return [options.secret].flat().map((secret) => createHmac('sha256', secret));
}

function matchesWithTimestamp(bodyHmacs: Hmac[], { digest, timestamp }: Signature): boolean {
  return bodyHmacs.some((hmac) => timingSafeEqual(hmac.update(timestamp).digest(), digest));
}

/** The legacy scheme is tried even where it is not allowed, so that the refusal can name the real cause. */
function checkLegacySignature(bodyHmacs: Hmac[], { digest }: Signature, options: SignatureOptions): void {
  const matches = bodyHmacs.some((hmac) => timingSafeEqual(hmac.digest(), digest));
  if (!matches) throw new WebhookError('wrong-secret');
  if (!options.allowLegacy) throw new WebhookError('old-scheme');
}
