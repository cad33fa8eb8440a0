// Purging or expiring every page.
import { planSite } from '../../plan/plan.js';
import type { Decision } from '../decision.js';
import type { Cause } from '../events.js';
import { owePoll } from '../polls/owe-poll.js';
import { requestSitemapNow } from '../routes/request-sitemap.js';
import { coverWaitingDeliveries, newestWaitingAt } from '../webhooks/pairing.js';
import { writable } from './state.js';

export function expireSite({ state, effects }: Decision, cause: Cause): void {
  effects.push({ type: 'purge', plan: planSite('expire', state.settings.home), cause, role: 'change' });
}

/** A purge of the site covers every change so far, and so settles every delivery that waits. */
export function purgeSite(decision: Decision, fallbackCause: Cause): void {
  const { state, now, effects } = decision;
  // A waiting delivery that names its change, such as a tag's, tells the operator the most.
  const cause = state.webhooks.undecided?.siteWide?.cause ?? fallbackCause;
  effects.push({ type: 'purge', plan: planSite('purge', state.settings.home), cause, role: 'change' });

  const purges = writable(state);
  purges.sitePurgedAt = now;
  purges.hasReliedOnRoutes = false;

  const isAheadOfPolls = newestWaitingAt(state) > state.polls.syncedAt;
  coverWaitingDeliveries(decision);
  if (!state.settings.hasAdminKey) {
    // The change may have been to the routes, which without a key only the sitemap shows.
    requestSitemapNow(decision);
  } else if (isAheadOfPolls) {
    // Otherwise a later poll would find this change and report a lost webhook. The routes may have changed too.
    owePoll(decision, 'webhook');
  }
}
