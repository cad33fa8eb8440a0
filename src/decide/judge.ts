// What a page that differs stands for. Text that changes by itself cannot be told from an edit, so neither empties the cache.
import type { Suspect } from '../audit/findings.js';
import type { State } from './state.js';

/** This many pages that differ so close together have a common cause. */
const WIDEN_AT = 3;
const TOGETHER_MS = 600_000;
/** A place that has reached the whole site this often will do so again. */
const MAX_WIDENINGS = 2;
const FORGIVEN_MS = 6 * 3_600_000;

export interface Verdicts {
  /** The pages lately found to differ, and where. */
  differing: { at: number; areas: string[] }[];
  /** When each area has reached the whole site. */
  widenings: Map<string, number[]>;
}

export interface Verdict {
  /** A purge should have reached it. Any other page is only renewed, and not counted. */
  isStale: boolean;
  site?: 'purge' | 'expire';
}

const widened = ({ widenings }: Verdicts, area: string, now: number): number[] =>
  (widenings.get(area) ?? []).filter((at) => now - at < FORGIVEN_MS);

/** Whether the page differs only where it is known to change by itself. One that is gone, or not public, never does. */
export function isRestless(past: Verdicts, { flaws }: Suspect, now: number): boolean {
  return flaws.every(
    ({ area, kind, isNoisy }) =>
      kind !== 'status' && (isNoisy || widened(past, area, now).length >= MAX_WIDENINGS),
  );
}

export function judge({ audit: past, settings, changedAt }: State, doubt: Suspect, now: number): Verdict {
  const { path, flaws, storedAt } = doubt;
  if (isRestless(past, doubt, now)) return { isStale: false };
  const isGone = flaws.some(({ kind }) => kind === 'status');
  const hasOtherContent = flaws.some(({ kind, mayBeChance }) => kind === 'content' && !mayBeChance);
  const isStale = isGone || (hasOtherContent && (!settings.hasAdminKey || changedAt > storedAt));

  // CARD_PAGES=keep leaves pages stale on purpose, so they say nothing of the others.
  const standsForOthers = path.endsWith('/') && !path.endsWith('/rss/') && settings.cardPages !== 'keep';
  if (path !== settings.home && !standsForOthers) return { isStale };
  const recent = [
    ...past.differing.filter(({ at }) => now - at < TOGETHER_MS),
    { at: now, areas: flaws.map(({ area }) => area) },
  ];
  past.differing = recent;
  if (path !== settings.home && recent.length < WIDEN_AT) return { isStale };

  for (const area of past.widenings.keys())
    if (widened(past, area, now).length === 0) past.widenings.delete(area);
  for (const area of new Set(recent.flatMap(({ areas }) => areas)))
    past.widenings.set(area, [...widened(past, area, now), now]);
  past.differing = [];
  const gone = recent.filter(({ areas }) => areas.includes('status')).length;
  return { isStale, site: isGone && (path === settings.home || gone >= WIDEN_AT) ? 'purge' : 'expire' };
}
