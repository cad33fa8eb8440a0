// How far a stale page reaches, so that a theme that changes by itself cannot keep emptying the cache.
import type { Doubt } from '../audit/findings.js';

/** This many stale pages so close together have a common cause. */
const WIDEN_AT = 3;
const TOGETHER_MS = 600_000;
/** A place that has emptied the cache this often will do so again. */
const MAX_WIDENINGS = 2;
const FORGIVEN_MS = 6 * 3_600_000;

export interface Verdicts {
  /** The pages lately found stale, and where. */
  stale: { at: number; areas: string[] }[];
  /** When each area has purged the site. */
  widenings: Map<string, number[]>;
}

const widened = ({ widenings }: Verdicts, area: string, now: number): number[] =>
  (widenings.get(area) ?? []).filter((at) => now - at < FORGIVEN_MS);

/** Whether the page differs only where pages go out of date by themselves. One that is gone, or not public, never does. */
export function isRestless(past: Verdicts, { flaws }: Doubt, now: number): boolean {
  return flaws.every(
    ({ area, isClock }) => area !== 'status' && (isClock || widened(past, area, now).length >= MAX_WIDENINGS),
  );
}

/** `renew` has the page fetched in the background, and does not count it as stale. */
export function judge(past: Verdicts, doubt: Doubt, home: string, now: number): 'renew' | 'page' | 'site' {
  const { path, flaws } = doubt;
  if (isRestless(past, doubt, now)) return 'renew';
  if (!path.endsWith('/') || path.endsWith('/rss/')) return 'page';
  past.stale = [
    ...past.stale.filter(({ at }) => now - at < TOGETHER_MS),
    { at: now, areas: flaws.map(({ area }) => area) },
  ];
  if (path !== home && past.stale.length < WIDEN_AT) return 'page';

  for (const area of past.widenings.keys())
    if (widened(past, area, now).length === 0) past.widenings.delete(area);
  for (const area of new Set(past.stale.splice(0).flatMap(({ areas }) => areas)))
    past.widenings.set(area, [...widened(past, area, now), now]);
  return 'site';
}
