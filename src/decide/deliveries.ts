import { STEP_TIMEOUT } from '../timing.js';
import type { Change, EntryChange } from '../webhook/change.js';
import { webhooksArrive } from './alarm.js';
import { describe } from './describe.js';
import { DELIVERIES_KEPT, changedFields, entryChange } from './entry-change.js';
import { purgeAndFollowUp } from './follow-up.js';
import { closePairing, explain, explainByEntry, onSiteChanged, onSiteWideDelivery } from './pairing.js';
import { purgeChange } from './purges.js';
import { FACTS, forgetBefore, remember, type Decision } from './state.js';

export function onDelivery(decision: Decision, change: Change): void {
  if (change.kind !== 'unreadable') webhooksArrive(decision);
  if (change.kind === 'site') return onSiteChanged(decision);
  if (change.kind === 'post' || change.kind === 'page') return onEntry(decision, change);
  const cause = describe(change, 'webhook');
  if (change.kind === 'unreadable') {
    onSiteWideDelivery(decision, cause);
    closePairing(decision);
  } else if (change.kind === 'tag' && change.action !== 'added') {
    explain(decision);
    onSiteWideDelivery(decision, cause);
  } else purgeChange(decision, change, cause, false);
}

function onEntry(decision: Decision, change: EntryChange): void {
  const action = explainByEntry(decision, change);
  const cause = describe(change, 'webhook');
  // Each delivery is purged, since two edits can look alike, but an action is told of once.
  if (action.isPurged) purgeChange(decision, change, cause, false, 'routine');
  else purgeAndFollowUp(decision, change, cause, false);
  action.isPurged ||= change.effect !== 'none';
  const untold = decision.state.settings.hasAdminKey && hear(decision, change);
  if (untold) purgeAndFollowUp(decision, untold, describe(untold, 'webhook'), true);
  decision.effects.push({ type: 'announce', change });
  if (untold) decision.effects.push({ type: 'announce', change: untold });
}

/** Brings the records up to date. It gives a further change if more has changed than the delivery says. */
function hear(decision: Decision, change: EntryChange): EntryChange | undefined {
  const { state, now } = decision;
  const { id, kind, effect, changed } = change;
  const { entries, lists } = state.records;
  state.heardAt.delete(id);
  state.heardAt.set(id, now);
  forgetBefore(state.heardAt, now - STEP_TIMEOUT, (at) => at);

  const before = entries.get(id);
  if (effect === 'none' || effect === 'removed') {
    if (entries.delete(id)) remember(decision, FACTS.entry + id, undefined);
    const isUntold = before && (effect === 'none' || before.slug !== change.before.slug);
    return isUntold ? entryChange(id, before, undefined) : undefined;
  }
  // Publishing accounts for the saves of the draft just before it.
  const heard = before ? [...(before.heard ?? []), now] : Array<number>(DELIVERIES_KEPT).fill(now);
  const archives = change.after.archives.map(({ route, slug }) => ({ route, slug }));
  const after = { ...change.after, kind, archives, heard: heard.slice(-DELIVERIES_KEPT) };
  entries.set(id, after);
  remember(decision, FACTS.entry + id, after);
  const isUntold = before
    ? changedFields(before, after).some((field) => field !== 'updated_at' && !changed.includes(field))
    : effect !== 'listed';
  return isUntold && lists[kind].isComplete
    ? { ...entryChange(id, before, after), teaser: change.teaser }
    : undefined;
}
