import { FACTS, initialState, type Settings, type State } from '../decide/state.js';
import type { Outbox } from '../state/outbox.js';

/** A mark is open while its queue in the outbox has a job. These names are a stored format. */
export const MARK_QUEUES = { undecided: 'undecided', spotCheckPending: 'gainers' };

/** The state that `decide` starts from, with all that its `remember`, `mark` and `alive` effects have saved. */
export function loadState(outbox: Outbox, settings: Settings): State {
  return initialState(settings, {
    // Without a key no poll keeps the entries true.
    entries: settings.hasAdminKey ? outbox.factsUnder(FACTS.entry) : [],
    complete: outbox.fact(FACTS.complete),
    logReadThrough: outbox.fact(FACTS.logReadThrough),
    hashes: outbox.fact(FACTS.hashes),
    routes: outbox.fact(FACTS.routes),
    missed: outbox.fact(FACTS.missed),
    aliveAt: outbox.fact(FACTS.aliveAt),
    undecided: outbox.jobs(MARK_QUEUES.undecided).length > 0,
    spotCheckPending: outbox.jobs(MARK_QUEUES.spotCheckPending).length > 0,
  });
}
