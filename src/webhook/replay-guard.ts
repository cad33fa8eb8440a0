import type { Signature } from './verify-signature.js';

const GENERATION_SIZE = 50_000;

/**
 * Remembers accepted signatures. They are kept in two generations, and the older is dropped
 * whole once its timestamps cannot be valid, or once the newer is full.
 */
export class ReplayGuard {
  private newer = new Map<number, number>();
  private older = new Map<number, number>();
  private rotatedAt = Date.now();

  constructor(private readonly toleranceMs: number) {}

  /** Records the key. For one seen before, gives the milliseconds since then. */
  see(key: number): number | undefined {
    const now = Date.now();
    const seenAt = this.newer.get(key) ?? this.older.get(key);
    if (seenAt !== undefined) return now - seenAt;

    if (this.newer.size >= GENERATION_SIZE || now - this.rotatedAt > 2 * this.toleranceMs) {
      this.older = this.newer;
      this.newer = new Map();
      this.rotatedAt = now;
    }
    this.newer.set(key, now);
    return undefined;
  }

  forget(key: number): void {
    this.newer.delete(key);
    this.older.delete(key);
  }
}

/**
 * A delivery's identity. In the old scheme anyone can change the timestamp, so it is left out; but
 * there it is all that tells one `site.changed` from the next, so for so short a body it counts.
 */
export function replayKey({ digest, timestamp }: Signature, bodyBytes: number): number {
  return digest.readUIntBE(0, 6) + (bodyBytes <= '{"event":"site.changed"}'.length ? Number(timestamp) : 0);
}
