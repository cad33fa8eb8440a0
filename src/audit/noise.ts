import { LRUCache } from 'lru-cache';
import type { Difference } from './differences.js';
import type { Flaw } from './findings.js';

const REMEMBERED_MS = 86_400_000;
const MAX_REMEMBERED = 20_000;

/** The three facts that are remembered, as keys of the cache. */
const KEY = {
  noisyAreaOfPage: (path: string, area: string): string => `noisy ${path} ${area}`,
  pageWithRandomContent: (path: string): string => `page ${path}`,
  areaWithRandomContent: (area: string): string => `area ${area}`,
};

/**
 * Remembers for a day where renders of a page have differed from each other. It hides no difference, but
 * marks those that may have come about by chance.
 *
 * Neither of the other two filters for noise can do that. differences.ts sees only the renders of one
 * comparison, and when a theme picks a random post out of a few, those renders sometimes all agree. The judge
 * in src/decide sees no renders, and distrusts an area only after it has expired the whole site twice.
 * Without this memory, such a run of luck purges a good page, counts it as stale, and can expire the site.
 * "A theme that prints the seconds, and a random post" in test/simulation/watch.test.ts shows that.
 */
export class NoiseMemory {
  private readonly seen = new LRUCache<string, true>({
    max: MAX_REMEMBERED,
    ttl: REMEMBERED_MS,
    // The clock is read at each use, so that a simulated one works too.
    perf: { now: () => Date.now() },
    ttlResolution: 0,
  });

  /** `noise` is where renders of the page at `path` have differed from each other. */
  remember(path: string, noise: Difference[]): void {
    for (const { area, kind } of noise) {
      this.seen.set(KEY.noisyAreaOfPage(path, area), true);
      if (kind !== 'content') continue;
      this.seen.set(KEY.pageWithRandomContent(path), true);
      this.seen.set(KEY.areaWithRandomContent(area), true);
    }
  }

  /** A stored page's differences, each marked with what is remembered of that page and that area. */
  toFlaws(path: string, found: Difference[]): Flaw[] {
    return found.map(({ area, kind }) => ({
      area,
      kind,
      isNoisy: this.seen.has(KEY.noisyAreaOfPage(path, area)),
      mayBeChance: kind !== 'status' && this.hasShownRandomContent(path, area),
    }));
  }

  private hasShownRandomContent(path: string, area: string): boolean {
    return this.seen.has(KEY.pageWithRandomContent(path)) || this.seen.has(KEY.areaWithRandomContent(area));
  }
}
