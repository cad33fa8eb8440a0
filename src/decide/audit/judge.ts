// Whether a page that differs is stale, and whether it stands for the whole site ("widening"). Text that changes by
// itself, such as "5 minutes ago", cannot be told from an edit, so only pages that are gone ever empty the cache.
import type { Suspect } from '../../audit/findings.js';
import type { Decision } from '../decision.js';
import type { Settings, State } from '../state.js';
import { writable, type DifferingPage } from './state.js';

/** This many pages that differ within TOGETHER_MS have a common cause. */
const WIDEN_AT = 3;
const TOGETHER_MS = 600_000;
/** An area that has widened this often within FORGIVEN_MS is taken to change by itself. */
const MAX_WIDENINGS = 2;
const FORGIVEN_MS = 6 * 3_600_000;

export interface SuspectVerdict {
  /** The page differs for a reason that is not known. */
  isUnexplained: boolean;
  /** A purge should have reached the page. Any other page is only renewed, and not counted. */
  isStale: boolean;
  /** If the page is evidence about the others: the pages that have differed lately, with this one. */
  evidence?: DifferingPage[];
  /** What that evidence calls for, if it is enough. */
  site?: 'purge' | 'expire';
}

/** Changes nothing: pass the verdict to `recordVerdict`. */
export function judge(state: State, suspect: Suspect, now: number): SuspectVerdict {
  if (changesByItself(state, suspect, now)) return { isUnexplained: false, isStale: false };
  const verdict = { isUnexplained: true, isStale: isStale(state, suspect) };
  const isHomePage = suspect.path === state.settings.home;
  if (!isHomePage && !standsForOthers(suspect, state.settings)) return verdict;

  const earlier = state.audit.differing.filter(({ at }) => now - at < TOGETHER_MS);
  const evidence = [...earlier, { at: now, areas: suspect.flaws.map(({ area }) => area) }];
  // The home page is enough evidence alone.
  if (!isHomePage && evidence.length < WIDEN_AT) return { ...verdict, evidence };

  const pagesGone = evidence.filter(({ areas }) => areas.includes('status')).length;
  const mustPurge = isGone(suspect) && (isHomePage || pagesGone >= WIDEN_AT);
  return { ...verdict, evidence, site: mustPurge ? 'purge' : 'expire' };
}

export function recordVerdict(
  { state, now }: Decision,
  { isUnexplained, evidence, site }: SuspectVerdict,
): void {
  const audit = writable(state);
  if (isUnexplained) audit.differedAt = now;
  if (!evidence) return;
  if (!site) {
    audit.differing = evidence;
    return;
  }
  audit.differing = [];
  for (const area of audit.widenings.keys()) {
    if (recentWidenings(state, area, now).length === 0) audit.widenings.delete(area);
  }
  for (const area of new Set(evidence.flatMap(({ areas }) => areas))) {
    audit.widenings.set(area, [...recentWidenings(state, area, now), now]);
  }
}

/** Whether the page differs only in areas that are known to change by themselves. Its status never does. */
export function changesByItself(state: State, suspect: Suspect, now: number): boolean {
  if (isGone(suspect)) return false;
  return suspect.flaws.every(
    ({ area, isNoisy }) => isNoisy || recentWidenings(state, area, now).length >= MAX_WIDENINGS,
  );
}

/** Ghost answers with another status than the stored page has, as for a post that is no longer public. */
const isGone = ({ flaws }: Suspect): boolean => flaws.some(({ kind }) => kind === 'status');

function isStale({ settings, purges }: State, suspect: Suspect): boolean {
  if (isGone(suspect)) return true;
  const hasOtherContent = suspect.flaws.some(({ kind, mayBeChance }) => kind === 'content' && !mayBeChance);
  // Polls would have found an edit. If there has been none since the page was stored, no purge has missed it.
  const mayHaveBeenEdited = !settings.hasAdminKey || purges.changedAt > suspect.storedAt;
  return hasOtherContent && mayHaveBeenEdited;
}

/** Only the theme's pages say something of each other, and under CARD_PAGES=keep they are left stale on purpose. */
function standsForOthers({ path }: Suspect, { cardPages }: Settings): boolean {
  const isThemePage = path.endsWith('/') && !path.endsWith('/rss/');
  return isThemePage && cardPages !== 'keep';
}

function recentWidenings({ audit }: State, area: string, now: number): number[] {
  return (audit.widenings.get(area) ?? []).filter((at) => now - at < FORGIVEN_MS);
}
