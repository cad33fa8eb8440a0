import { createHmac, timingSafeEqual } from 'node:crypto';
import { WebhookError } from './webhook-error.js';

export const DEFAULT_TOLERANCE_MS = 5 * 60_000;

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

/** Throws on options that would verify nothing, and returns the secrets. */
export function checkOptions({
  secret,
  toleranceMs = DEFAULT_TOLERANCE_MS,
}: SignatureOptions): readonly string[] {
  const secrets = [secret].flat();
  if (secrets.length === 0 || secrets.some((each) => typeof each !== 'string' || each === '')) {
    throw new TypeError('The "secret" option must be a non-empty string, or a list of them.');
  }
  if (!(toleranceMs > 0 && Number.isFinite(toleranceMs))) {
    throw new TypeError('The "toleranceMs" option must be a positive number.');
  }
  return secrets;
}

/** Every check that needs no body. */
export function readSignature(header: string | undefined, options: SignatureOptions): Signature {
  if (!header) throw new WebhookError('missing-header');
  const [, hex, timestamp] = /^sha256=([0-9a-fA-F]{64}), ?t=(\d{1,16})$/.exec(header) ?? [];
  if (!hex || !timestamp) throw new WebhookError('malformed-header');

  const age = Date.now() - Number(timestamp);
  if (Math.abs(age) > (options.toleranceMs ?? DEFAULT_TOLERANCE_MS)) {
    throw new WebhookError(
      'clock-skew',
      `${Math.round(Math.abs(age) / 1000)} s ${age > 0 ? 'old' : 'ahead'}`,
    );
  }
  return { digest: Buffer.from(hex, 'hex'), timestamp };
}

export function checkSignature(
  body: Uint8Array | string,
  signature: Signature,
  options: SignatureOptions,
): void {
  const secrets = checkOptions(options);
  judge(() => secrets.map((secret) => createHmac('sha256', secret).update(body)), signature, options);
}

/** The same check for a body that is too large to hold. */
export class StreamedSignature {
  /** One set for each of the two schemes, since an HMAC can be finished only once. */
  private readonly sets: Hmac[][];

  constructor(
    private readonly signature: Signature,
    private readonly options: SignatureOptions,
  ) {
    this.sets = [0, 1].map(() => checkOptions(options).map((secret) => createHmac('sha256', secret)));
  }

  update(chunk: Uint8Array): void {
    for (const hmac of this.sets.flat()) hmac.update(chunk);
  }

  check(): void {
    judge(() => this.sets.pop() ?? [], this.signature, this.options);
  }
}

type Hmac = ReturnType<typeof createHmac>;

/** Each call of `overBody` gives a new HMAC of the body for each secret. */
function judge(overBody: () => Hmac[], signature: Signature, options: SignatureOptions): void {
  const signs = (suffix: string): boolean =>
    overBody().some((hmac) => timingSafeEqual(hmac.update(suffix).digest(), signature.digest));

  if (signs(signature.timestamp)) return;
  if (!signs('')) throw new WebhookError('wrong-secret');
  if (!options.allowLegacy) throw new WebhookError('old-scheme');
}

/** Throws a WebhookError unless the X-Ghost-Signature header signs these raw bytes. It does not detect replays. */
export function verifySignature(
  body: Uint8Array | string,
  header: string | undefined,
  options: SignatureOptions,
): void {
  checkSignature(body, readSignature(header, options), options);
}

/** The X-Ghost-Signature header that Ghost would send with this body. */
export function signBody(body: Uint8Array | string, secret: string, timestamp: number = Date.now()): string {
  const hex = createHmac('sha256', secret).update(body).update(String(timestamp)).digest('hex');
  return `sha256=${hex}, t=${timestamp}`;
}
