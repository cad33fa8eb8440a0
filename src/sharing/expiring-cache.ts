import { LRUCache } from 'lru-cache';

const MAX_ENTRIES = 10_000;

/** A map of bounded size, whose entries expire `lifeMs` after they were set. */
export function expiringCache<Value extends NonNullable<unknown>>(lifeMs: number): LRUCache<string, Value> {
  return new LRUCache({
    max: MAX_ENTRIES,
    ttl: lifeMs,
    // By default lru-cache keeps the clock that it found when it was loaded, which a test cannot move.
    perf: { now: () => performance.now() },
    ttlResolution: 0,
  });
}
