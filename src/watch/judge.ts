import { isClock, type Difference } from './differences.js';

/** This many stale pages so close together have a common cause. */
const WIDEN_AT = 3;
const TOGETHER_MS = 600_000;
/** A place that has emptied the cache this often will do so again. */
const MAX_WIDENINGS = 2;
const FORGIVEN_MS = 6 * 3_600_000;

/** `refresh` renews the page in the background, and does not count it as stale. */
export type Verdict = 'refresh' | 'page' | 'site';

/** Decides how far a stale page reaches, so that a theme that changes by itself cannot keep emptying the cache. */
export class Judge {
  private readonly widenings = new Map<string, number[]>();
  private recent: { at: number; found: Difference[] }[] = [];

  /** Whether the page differs only where pages go out of date by themselves. */
  isRestless(found: Difference[]): boolean {
    return found.every((each) => isClock(each) || this.widened(each.area).length >= MAX_WIDENINGS);
  }

  decide(found: Difference[], kind: 'home' | 'page' | 'file'): Verdict {
    const now = Date.now();
    // A page that is gone, or no longer public, is never left to be served once more.
    const isGone = found.some(({ place }) => place === 'status');
    if (!isGone && this.isRestless(found)) return 'refresh';
    if (kind === 'file') return 'page';
    this.recent = [...this.recent.filter(({ at }) => now - at < TOGETHER_MS), { at: now, found }];
    if (kind === 'page' && this.recent.length < WIDEN_AT) return 'page';

    const areas = new Set(this.recent.splice(0).flatMap((each) => each.found.map(({ area }) => area)));
    for (const area of this.widenings.keys())
      if (this.widened(area).length === 0) this.widenings.delete(area);
    for (const area of areas) if (area !== 'status') this.widenings.set(area, [...this.widened(area), now]);
    return 'site';
  }

  private widened(area: string): number[] {
    return (this.widenings.get(area) ?? []).filter((at) => Date.now() - at < FORGIVEN_MS);
  }
}
