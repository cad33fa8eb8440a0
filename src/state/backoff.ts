/** The wait after the nth failure in a row: doubling up to `maxMs`, less up to a fifth at random. */
export function backoff(failures: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** (failures - 1)) * (1 - Math.random() / 5);
}
