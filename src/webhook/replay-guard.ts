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

  /** Records the signature. For one seen before, gives the milliseconds since then. */
  see(signature: Signature): number | undefined {
    const now = Date.now();
    const key = keyOf(signature);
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

  forget(signature: Signature): void {
    this.newer.delete(keyOf(signature));
    this.older.delete(keyOf(signature));
  }
}

// The timestamp is left out: the digest covers it, and in the old scheme anyone could change it.
function keyOf({ digest }: Signature): number {
  return digest.readUIntBE(0, 6);
}
