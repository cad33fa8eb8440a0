// What happens once a poll's snapshot has come. A snapshot that shows a change is held for a while before it is
// acted on, since that change's webhook may be just behind it. A webhook tells more, and is then not reported lost.
import { PAIRING, RECORDS, WATCH, retryDelay } from '../../timing.js';
import type { Snapshot } from '../../watch/snapshot.js';
import { spendBudget } from '../budget/budget.js';
import type { Decision, Duty } from '../decision.js';
import type { DeepReadonly } from '../deep-readonly.js';
import type { Answer, Source } from '../events.js';
import { onStartPolled } from '../lifecycle/start.js';
import { compare } from '../records/compare.js';
import { recordPoll } from '../records/update.js';
import { requestSitemap } from '../routes/request-sitemap.js';
import { onRoutesYaml } from '../routes/routes.js';
import type { State } from '../state.js';
import {
  oldestWaitingAt,
  pairingTime,
  pollForDeliveriesAt,
  spendCreditsAfterPoll,
} from '../webhooks/pairing.js';
import { actOnDiscoveries } from './act-on-discoveries.js';
import { sendPoll } from './start-poll.js';
import { writable, type Poll } from './state.js';

const NO_ANSWER: Snapshot = {
  latest: {},
  slices: {},
  hashes: {},
  requests: 0,
  failure: 'The poll gave no answer.',
};

export function onSnapshot(
  { state, now }: Decision,
  { found: snapshot = NO_ANSWER }: Answer<'records'>,
): void {
  const poll = writable(state).current;
  if (!poll) return;
  const { source, askedAt, questions } = poll;
  const { discoveries } = compare(state.records, snapshot, { askedAt, now });
  const discovered = discoveries.flatMap(({ change }) => (change ? [change.kind] : []));
  poll.answer = { snapshot, at: now, discovered };
  if (source !== 'watch') return;
  // A full poll makes many requests, so its duration is no sign that Ghost is slow.
  const tookMs = questions.all ? 0 : now - askedAt;
  spendBudget(state, { requests: snapshot.requests, begunAt: askedAt, tookMs });
}

export const finishPoll: Duty = {
  dueAt(state, now) {
    const poll = state.polls.current;
    if (!poll?.answer) return Infinity;
    if (!showsChanges(poll)) return now;
    const source = sourceOf(state, poll, now);
    const heldUntil = needsRepeat(poll, source)
      ? poll.answer.at + PAIRING.overdue
      : Math.min(
          poll.answer.at + patienceFor(poll, source),
          oldestWaitingAt(state) + PAIRING.windowWhilePolling,
        );
    // If a delivery begins to wait for the watch's periodic poll, the delivery's shorter deadline applies.
    return source === 'watch' ? Math.min(heldUntil, takenOverAt(state)) : heldUntil;
  },
  run(decision) {
    const poll = writable(decision.state).current;
    if (!poll?.answer) return;
    const source = sourceOf(decision.state, poll, decision.now);
    if (needsRepeat(poll, source)) sendPoll(decision, { source, questions: poll.questions, isRepeat: true });
    else useSnapshot(decision, poll, poll.answer.snapshot, source);
  },
};

/** What a slice alone shows is old, so only a full poll's changes are worth holding. */
function showsChanges({ questions, answer }: DeepReadonly<Poll>): boolean {
  return questions.all !== undefined && answer !== undefined && answer.discovered.length > 0;
}

/** From when a poll of the watch serves a delivery, which shows that webhooks do arrive. */
function takenOverAt(state: State): number {
  if (state.polls.owed) return -Infinity;
  return Math.min(oldestWaitingAt(state) + PAIRING.overdue, pollForDeliveriesAt(state));
}

function sourceOf(state: State, { source }: DeepReadonly<Poll>, now: number): Source {
  return source === 'watch' && takenOverAt(state) <= now ? 'webhook' : source;
}

/** The watch's first sight of a change may be half of one that was under way, so the watch polls twice. */
function needsRepeat(poll: DeepReadonly<Poll>, source: Source): boolean {
  return source === 'watch' && showsChanges(poll) && !poll.isRepeat;
}

/** How long a snapshot that shows changes waits for their webhooks. */
function patienceFor({ answer }: DeepReadonly<Poll>, source: Source): number {
  if (source === 'watch') return WATCH.grace;
  // No webhook will come for what happened before the start, and none tells more of a change to the whole site.
  if (source === 'start' || answer?.discovered.includes('site')) return 0;
  return PAIRING.ownWebhook;
}

function useSnapshot(decision: Decision, poll: Poll, snapshot: Snapshot, source: Source): void {
  const { state, now } = decision;
  const { askedAt } = poll;
  // The snapshot is compared again, so that a delivery that came while it was held counts.
  const times = { askedAt, now: pairingTime(state, now) };
  const { discoveries, learned } = compare(state.records, snapshot, times);
  recordPoll(decision, learned);
  endPoll(decision, poll, snapshot);

  const { onStart, watchRate } = state.settings;
  const keepsEverything = source === 'start' && onStart === 'keep' && watchRate === 0;
  if (!keepsEverything) {
    actOnDiscoveries(decision, discoveries, { source, askedAt, routesYaml: snapshot.routes });
  } else if (snapshot.routes !== undefined) {
    onRoutesYaml(decision, snapshot.routes);
  }
  if (snapshot.log) spendCreditsAfterPoll(decision, askedAt);
  if (source === 'start') onStartPolled(decision, snapshot, discoveries);
}

function endPoll(decision: Decision, poll: Poll, snapshot: Snapshot): void {
  const { state, now } = decision;
  const polls = writable(state);
  polls.current = undefined;
  polls.failures = snapshot.failure ? polls.failures + 1 : 0;
  if (snapshot.failure || snapshot.refusal) polls.nextSliceAt = now + WATCH.maxRetry;
  if (!poll.questions.all) return;

  polls.settledAt = poll.askedAt;
  if (needsSitemap(state, snapshot)) requestSitemap(decision);
  logNewRefusal(decision, snapshot);
  if (!snapshot.failure) noteSuccess(state, poll, snapshot);
  else if (polls.owed) polls.owed.retryAt = now + retryDelay(polls.failures, RECORDS.maxRetry);
}

/** A refusal, such as that of a regenerated key, lasts until the operator acts, so it is logged once. */
function logNewRefusal({ state, effects }: Decision, { refusal, failure }: Snapshot): void {
  if (!refusal || failure || state.polls.refusal) return;
  effects.push({ type: 'log', level: 'warn', message: `Ghost refuses to be polled. ${refusal}` });
}

/** Whether the sitemap has to stand in for a routes.yaml that a full poll did not bring. */
function needsSitemap({ polls, routes }: State, snapshot: Snapshot): boolean {
  if (snapshot.routes !== undefined) return false;
  // A Ghost that is merely out of reach is no reason to distrust the last good routes.
  const areRoutesTrusted = routes.current.exact && polls.owed?.source !== 'webhook';
  return !snapshot.failure || !areRoutesTrusted;
}

function noteSuccess(state: State, { questions, askedAt }: Poll, snapshot: Snapshot): void {
  const polls = writable(state);
  polls.syncedAt = askedAt;
  polls.refusal = snapshot.refusal;
  if (questions.all?.boot) {
    polls.bootReadAt = askedAt;
    polls.movedTo = snapshot.movedTo;
  }
  // If a delivery purged the site after this poll began, another poll is owed for that delivery.
  if (polls.owed && polls.owed.since > askedAt) polls.owed.source = 'webhook';
  else polls.owed = undefined;
}
