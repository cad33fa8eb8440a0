import type { Signature } from './verify-signature.js';

const GENERATION_SIZE = 50_000;
/** No body of a `site.changed` is longer than this. */
const SITE_CHANGED_BYTES = '{"event":"site.changed"}'.length;
/** The most whole bytes that a number holds exactly. */
const KEY_BYTES = 6;

/**
 * Remembers when each accepted delivery first came, so that a copy of it is known as a replay.
 *
 * The keys are kept in two generations. A new key drops the older generation if the newer is full, or if no
 * timestamp in the older can still be valid. Time alone drops nothing: a legacy signature can be sent again
 * under a fresh timestamp, so remembering it for longer protects a quiet site.
 */
export class ReplayGuard {
  private newer = new Map<number, number>();
  private older = new Map<number, number>();
  private rotatedAt = Date.now();

  constructor(private readonly toleranceMs: number) {}

  /** The milliseconds since the key was remembered, or undefined for a new key. */
  msSinceFirst(key: number): number | undefined {
    const firstAt = this.newer.get(key) ?? this.older.get(key);
    return firstAt === undefined ? undefined : Date.now() - firstAt;
  }

  remember(key: number): void {
    const now = Date.now();
    // A timestamp is valid from one tolerance before its time until one tolerance after.
    const olderHasLapsed = now - this.rotatedAt > 2 * this.toleranceMs;
    if (olderHasLapsed || this.newer.size >= GENERATION_SIZE) {
      this.older = this.newer;
      this.newer = new Map();
      this.rotatedAt = now;
    }
    this.newer.set(key, now);
  }

  forget(key: number): void {
    this.newer.delete(key);
    this.older.delete(key);
  }
}

/**
 * A delivery's identity: the start of its digest. A legacy signature does not cover the timestamp, so anyone can
 * change that, and it is left out. But every legacy `site.changed` has the same digest, so for a body that short
 * the timestamp counts.
 */
export function replayKey({ digest, timestamp }: Signature, bodyBytes: number): number {
  const key = digest.readUIntBE(0, KEY_BYTES);
  return bodyBytes <= SITE_CHANGED_BYTES ? key + Number(timestamp) : key;
}
