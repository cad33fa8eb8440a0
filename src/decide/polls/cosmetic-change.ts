// A cosmetic change, such as a new logo, may show on every page but withdraws nothing. Emptying the cache of a busy
// site is an outage, so for such a change the site is expired: its pages are served while they are fetched again.
import { planCosmetic } from '../../plan/plan.js';
import { RECORDS } from '../../timing.js';
import type { Decision } from '../decision.js';
import type { Source } from '../events.js';
import { siteCause } from '../purges/describe.js';
import type { Discovery } from '../records/discovery.js';
import type { State } from '../state.js';
import { explainByPoll, isDeliveryWaiting, releaseSiteWideDeliveries } from '../webhooks/pairing.js';

interface PollOrigin {
  source: Source;
  askedAt: number;
}

/** `discoveries` are those that reach every page. Returns false, having done nothing, if expiring is not enough. */
export function expireSiteIfCosmetic(
  decision: Decision,
  discoveries: Discovery[],
  poll: PollOrigin,
): boolean {
  const { state, effects } = decision;
  if (!isExpiringEnough(state, discoveries, poll)) return false;

  const tagDelivery = state.webhooks.undecided?.siteWide;
  releaseSiteWideDeliveries(decision);
  // A tag's own delivery has explained its `site.changed` already.
  const explaining = discoveries.filter(
    ({ explainsSiteChange, tag }) => explainsSiteChange && !(tagDelivery && tag),
  );
  // One request may change two things, and a credit left over would hide another request's `site.changed`.
  const credits = Math.min(explaining.length, state.webhooks.waiting.length);
  for (let given = 0; given < credits; given++) explainByPoll(decision);

  const cause = tagDelivery?.cause ?? siteCause(discoveries[0]?.why ?? '', poll.source);
  const plan = planCosmetic(state.settings.home, { tagSlugs: editedTags(discoveries) });
  effects.push({ type: 'purge', plan, cause, role: 'change' });
  return true;
}

function isExpiringEnough(state: State, discoveries: Discovery[], { source, askedAt }: PollOrigin): boolean {
  if (state.settings.cardPages === 'purge') return false;
  if (!discoveries.every(({ isCosmetic }) => isCosmetic)) return false;
  // An expired page is served for 8 s more. That keeps the promise only if a delivery has just told of the change.
  if (source !== 'webhook' || !isDeliveryWaiting(state)) return false;

  const tagDelivery = state.webhooks.undecided?.siteWide;
  if (!tagDelivery) return true;
  // The poll vouches for the tags' deliveries only if the log had all their actions by the time that it began.
  return editedTags(discoveries).length > 0 && tagDelivery.lastAt + RECORDS.loggedLate <= askedAt;
}

function editedTags(discoveries: Discovery[]): string[] {
  return [...new Set(discoveries.flatMap(({ tag }) => tag ?? []))];
}
