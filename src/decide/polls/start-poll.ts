// When Ghost's records are polled, and what is asked.
import { WATCH } from '../../timing.js';
import type { EntryKind, PollRequest } from '../../watch/snapshot.js';
import { requestInterval } from '../budget/budget.js';
import type { Decision, Duty } from '../decision.js';
import type { Source } from '../events.js';
import { downSince } from '../lifecycle/start.js';
import { lacksStaff } from '../records/staff.js';
import { ENTRY_KINDS } from '../records/state.js';
import type { State } from '../state.js';
import { pollForDeliveriesAt } from '../webhooks/pairing.js';
import { writable, type Poll } from './state.js';

export const startPoll: Duty = {
  dueAt(state, now) {
    if (!state.settings.hasAdminKey || state.polls.current) return Infinity;
    // A poll is owed after a start or a purge of the site. Until it is made, the watch's periodic poll is left out,
    // since it would find the same changes and report their webhooks as lost.
    if (state.polls.owed) return urgentPollAt(state);
    return Math.min(urgentPollAt(state), watchPollAt(state, now), slicePollAt(state));
  },
  run(decision) {
    const { state, now } = decision;
    if (urgentPollAt(state) <= now) {
      startFullPoll(decision, state.polls.owed?.source ?? 'webhook');
    } else if (watchPollAt(state, now) <= now) {
      startFullPoll(decision, 'watch');
    } else {
      sendPoll(decision, { source: 'watch', questions: listQuestions(state, incompleteKinds(state)) });
    }
  },
};

/** When a poll is due for an unpaired delivery, or because one is owed. */
function urgentPollAt(state: State): number {
  return Math.min(pollForDeliveriesAt(state), state.polls.owed?.retryAt ?? Infinity);
}

/** The watch polls as a routine, and at once when the audit has seen something that the records may explain. */
function watchPollAt(state: State, now: number): number {
  const { audit, polls } = state;
  const hasNewSuspect = audit.suspects.some(({ foundAt }) => foundAt > polls.askedAt);
  const hasGhostRestarted = audit.boot.changedAt > polls.askedAt;
  return hasNewSuspect || hasGhostRestarted ? now : routinePollAt(state);
}

function routinePollAt({ settings, polls }: State): number {
  return settings.watchRate > 0 ? polls.nextRoutineAt : Infinity;
}

/** A large list that is not complete is read slice by slice, as fast as the request budget allows. */
function slicePollAt(state: State): number {
  if (incompleteKinds(state).length === 0) return Infinity;
  return Math.max(state.budget.freeAt, state.polls.nextSliceAt);
}

const largeKinds = ({ records }: State): EntryKind[] =>
  ENTRY_KINDS.filter((kind) => records.lists[kind].isLarge);

const incompleteKinds = (state: State): EntryKind[] =>
  largeKinds(state).filter((kind) => !state.records.lists[kind].isComplete);

/** Whatever called for it, a full poll serves as the routine one if that is due, and then also reads a slice. */
function startFullPoll(decision: Decision, source: Source): void {
  const { state, now } = decision;
  const { settings, records, audit, polls } = state;
  const isRoutine = routinePollAt(state) <= now;
  if (isRoutine) writable(state).nextRoutineAt = now + WATCH.intervalsPerPoll * requestInterval(state);

  const all = {
    logAfter: records.logReadThrough,
    changedSince: records.logReadThrough === undefined ? downSince(state) : undefined,
    staff: lacksStaff(records),
    // With the audit off, nothing tells when Ghost has started again.
    boot: audit.boot.changedAt > polls.bootReadAt || settings.watchRate === 0,
    contentKey: audit.contentKey,
  };
  const slicedKinds = isRoutine ? largeKinds(state) : [];
  sendPoll(decision, { source, questions: { ...listQuestions(state, slicedKinds), all } });
}

function listQuestions({ records, polls }: State, slicedKinds: EntryKind[]): PollRequest {
  const slices = Object.fromEntries(slicedKinds.map((kind) => [kind, records.lists[kind].readThrough]));
  return { lists: records.lists, known: records.entries, slices, isAfterFailure: polls.failures > 0 };
}

export function sendPoll(
  { state, now, effects }: Decision,
  poll: Pick<Poll, 'source' | 'questions' | 'isRepeat'>,
): void {
  const polls = writable(state);
  polls.current = { ...poll, askedAt: now };
  polls.nextSliceAt = now + 2 * requestInterval(state);
  if (poll.questions.all) polls.askedAt = now;
  effects.push({ type: 'read', of: 'records', given: poll.questions });
}
