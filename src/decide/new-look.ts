import { planCosmeticChange } from '../plan/plan.js';
import { RECORDS } from '../timing.js';
import type { Source } from './events.js';
import type { Discovery } from './log-rules.js';
import { explainByRecords, waitingSince } from './pairing.js';
import { siteCause } from './purges.js';
import type { Decision } from './state.js';

/**
 * Expires the site for findings that reach all of it, if none withdraws anything and a webhook has only just
 * told of them. Emptying the cache of a busy site is an outage. False if the site has to be purged instead.
 */
export function renewSite(
  decision: Decision,
  findings: Discovery[],
  source: Source,
  askedAt: number,
): boolean {
  const { state, effects } = decision;
  const { settings, pairing } = state;
  const [first] = findings;
  const isTold = source === 'webhook' && waitingSince(state) < Infinity;
  if (!first || !isTold || settings.cardPages === 'purge' || !findings.every(({ isHarmless }) => isHarmless))
    return false;

  const tags = [...new Set(findings.flatMap(({ tag }) => tag ?? []))];
  const certain = pairing.open?.certain;
  // A tag's own webhook has explained its site.changed already, and the log has all that such webhooks told of.
  if (certain && (tags.length === 0 || certain.lastAt + RECORDS.loggedLate > askedAt)) return false;
  if (pairing.open) pairing.open.certain = undefined;
  // One request may change two things, and what it leaves over must not hide another's site.changed.
  const explained = findings.filter(({ explainsSiteChange, tag }) => explainsSiteChange && !(certain && tag));
  explained.slice(0, pairing.waiting.length).forEach(() => explainByRecords(decision));

  const cause = certain?.cause ?? siteCause(first.why ?? '', source);
  const plan = planCosmeticChange(
    settings.home,
    tags,
    findings.some(({ isTheme }) => isTheme),
  );
  effects.push({ type: 'purge', plan, cause, role: 'change' });
  return true;
}
