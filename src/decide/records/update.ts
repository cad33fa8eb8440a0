// The two ways in which the records change: by a delivery, and by a poll.
import { STEP_TIMEOUT } from '../../timing.js';
import type { EntryChange } from '../../webhook/change.js';
import { remember, type Decision } from '../decision.js';
import { forgetBefore } from '../forget-before.js';
import { FACTS } from '../state.js';
import type { Learned } from './compare.js';
import { isPublicAfter, knownFromDelivery } from './entry-change.js';
import { DELIVERIES_KEPT, ENTRY_KINDS, writable, type KnownEntry } from './state.js';

/** Notes what a delivery says of a post or page, so that no poll takes the same change for a new one. */
export function recordDelivery(decision: Decision, change: EntryChange): void {
  const { state, now } = decision;
  const { entries, receivedAt } = writable(state);
  // Deleting first keeps the map in order of time. No poll lasts long enough to need the older times.
  receivedAt.delete(change.id);
  receivedAt.set(change.id, now);
  forgetBefore(receivedAt, now - STEP_TIMEOUT, (at) => at);

  const before = entries.get(change.id);
  if (isPublicAfter(change)) {
    // The delivery of a publication also accounts for the saves of the draft that Ghost logged just before it.
    const times = before ? [...(before.heard ?? []), now] : Array<number>(DELIVERIES_KEPT).fill(now);
    saveEntry(decision, change.id, { ...knownFromDelivery(change), heard: times.slice(-DELIVERIES_KEPT) });
  } else if (before) {
    saveEntry(decision, change.id, undefined);
  }
}

/** Takes over what a poll has learned. The same decision must purge for the poll's discoveries. */
export function recordPoll(decision: Decision, learned: Learned): void {
  const records = writable(decision.state);
  records.lists = learned.lists;
  records.logReadThrough = learned.logReadThrough;
  records.hashes = learned.hashes;

  const complete = ENTRY_KINDS.filter((kind) => records.lists[kind].isComplete);
  remember(decision, FACTS.complete, complete);
  remember(decision, FACTS.logReadThrough, records.logReadThrough);
  remember(decision, FACTS.hashes, records.hashes);
  for (const [id, entry] of learned.entries) saveEntry(decision, id, entry);
}

function saveEntry(decision: Decision, id: string, entry: KnownEntry | undefined): void {
  const { entries } = writable(decision.state);
  if (entry) entries.set(id, entry);
  else entries.delete(id);
  remember(decision, FACTS.entry + id, entry);
}
