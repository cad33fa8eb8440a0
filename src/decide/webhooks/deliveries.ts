// What each delivery, which is one webhook request from Ghost, calls for.
import type { Change, EntryChange } from '../../webhook/change.js';
import { onWebhookReceived } from '../alarm/alarm.js';
import type { Decision } from '../decision.js';
import { describe } from '../purges/describe.js';
import { purgeChange } from '../purges/purges.js';
import { changeBeyondDelivery } from '../records/entry-change.js';
import { recordDelivery } from '../records/update.js';
import { purgeAndSpotCheck } from '../spot-checks/spot-check.js';
import {
  explainByAction,
  explainByDelivery,
  holdSiteWideDelivery,
  onSiteChanged,
  trackAction,
} from './pairing.js';
import { settleNow } from './unexplained.js';

export function onDelivery(decision: Decision, change: Change): void {
  if (change.kind !== 'unreadable') onWebhookReceived(decision);
  switch (change.kind) {
    case 'site':
      onSiteChanged(decision);
      break;
    case 'post':
    case 'page':
      onEntryDelivery(decision, change);
      break;
    case 'tag':
      if (change.action === 'added') purgeAtOnce(decision, change);
      else onTagChanged(decision, change);
      break;
    case 'unreadable':
      // The event may be a withdrawal of any post, so the site is purged without waiting for a poll.
      holdSiteWideDelivery(decision, describe(change, 'webhook'));
      settleNow(decision);
      break;
    case 'offer':
    case 'api':
    case 'address':
    case 'ignored':
      purgeAtOnce(decision, change);
      break;
  }
}

function purgeAtOnce(decision: Decision, change: Change): void {
  purgeChange(decision, change, { cause: describe(change, 'webhook'), isLate: false });
}

/** Any page may show a tag. Only a poll can tell whether expiring the site is enough. */
function onTagChanged(decision: Decision, change: Change): void {
  explainByDelivery(decision);
  holdSiteWideDelivery(decision, describe(change, 'webhook'));
  if (!decision.state.settings.hasAdminKey) settleNow(decision);
}

function onEntryDelivery(decision: Decision, change: EntryChange): void {
  const { state, effects } = decision;
  const action = trackAction(decision, change);
  explainByAction(decision, action, change);

  // Every delivery is purged, since two edits can look like one action. But an action is reported only once.
  const occasion = { cause: describe(change, 'webhook'), isLate: false };
  if (action.isPurged) purgeChange(decision, change, occasion, 'routine');
  else purgeAndSpotCheck(decision, change, occasion);
  if (change.effect !== 'none') action.isPurged = true;

  // The records are kept only where polls can keep them true.
  const untold = state.settings.hasAdminKey ? changeBeyondDelivery(state.records, change) : undefined;
  if (state.settings.hasAdminKey) recordDelivery(decision, change);
  if (untold) purgeAndSpotCheck(decision, untold, { cause: describe(untold, 'webhook'), isLate: true });

  effects.push({ type: 'announce', change });
  if (untold) effects.push({ type: 'announce', change: untold });
}
