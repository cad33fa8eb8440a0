// When Ghost's records are read, and how long news in them waits for its webhook. There is one look at a time.
import { PAIRING, RECORDS, WATCH, retryDelay } from '../timing.js';
import type { Questions, Snapshot } from '../watch/snapshot.js';
import { KINDS, compare } from './compare.js';
import type { Answer, Source } from './events.js';
import { actOn, learn } from './findings.js';
import { spendTurns, turnOf } from './pace.js';
import { overdueAt, spendLateCredits, waitingSince } from './pairing.js';
import { onRoutesYaml } from './routes.js';
import { lacksStaff } from './staff.js';
import { downSince, onCaughtUp } from './start.js';
import { due, type Look, type Decision } from './state.js';

const NO_ANSWER: Snapshot = { latest: {}, slices: {}, hashes: {}, requests: 0, failure: 'No look.' };

export function lookWhenDue(decision: Decision): void {
  const { state, now } = decision;
  const { looks, settings, records, audit } = state;
  if (!settings.hasAdminKey || looks.current) return;
  const { lists, entries: known, logReadThrough: logAfter } = records;
  const large = KINDS.filter((kind) => lists[kind].isLarge);
  const unread = large.filter((kind) => !lists[kind].isComplete);
  const isRoutine = settings.watchRate > 0 && due(decision, looks.routineAt);
  const questions = (sliced: typeof large): Questions => {
    return {
      lists,
      known,
      slices: Object.fromEntries(sliced.map((kind) => [kind, lists[kind].readThrough])),
    };
  };

  const isDoubted = audit.doubts.some(({ at }) => at > looks.askedAt);
  let source: Source | undefined;
  if (due(decision, Math.min(overdueAt(state), looks.owed?.retryAt ?? Infinity)))
    source = looks.owed?.source ?? 'webhook';
  else if (looks.owed) return;
  else if (isRoutine || isDoubted || audit.boot.seenAt > looks.askedAt) source = 'watch';

  if (source) {
    if (isRoutine) looks.routineAt = now + WATCH.turnsACycle * turnOf(state);
    const changedSince = logAfter === undefined ? downSince(state) : undefined;
    const all = {
      logAfter,
      changedSince,
      staff: lacksStaff(records),
      boot: audit.boot.seenAt > looks.bootReadAt || settings.watchRate === 0,
      contentKey: looks.contentKey,
    };
    ask(decision, { source, questions: { ...questions(isRoutine ? large : []), all } });
  } else if (unread.length > 0 && due(decision, Math.max(audit.turnAt, looks.sliceAt)))
    ask(decision, { source: 'watch', questions: questions(unread) });
}

function ask({ state, now, effects }: Decision, look: Omit<Look, 'askedAt'>): void {
  Object.assign(state.looks, { current: { ...look, askedAt: now }, sliceAt: now + 2 * turnOf(state) });
  if (look.questions.all) state.looks.askedAt = now;
  effects.push({ type: 'read', of: 'records', given: look.questions });
}

export function onSnapshot(
  { state, now }: Decision,
  { found: snapshot = NO_ANSWER }: Answer<'records'>,
): void {
  const look = state.looks.current;
  if (!look) return;
  const { source, askedAt, questions } = look;
  const news = compare(state, look, snapshot, now).findings.flatMap(({ change }) => change?.kind ?? []);
  look.answer = { snapshot, at: now, news };
  if (source === 'watch') spendTurns(state, askedAt, snapshot.requests, questions.all ? 0 : now - askedAt);
}

export function endLookWhenDue(decision: Decision): void {
  const { state, now } = decision;
  const look = state.looks.current;
  if (!look?.answer) return;
  const { questions, answer } = look;
  const waiting = waitingSince(state);
  const isHeard = state.looks.owed || due(decision, Math.min(waiting + PAIRING.overdue, overdueAt(state)));
  const source = look.source === 'watch' && isHeard ? 'webhook' : look.source;
  const mayWait = answer.news.length > 0 && questions.all;
  // The first sign may be half of a change that was under way, so the watch looks twice.
  if (mayWait && source === 'watch' && !look.isSecond)
    return void (
      due(decision, answer.at + PAIRING.overdue) && ask(decision, { source, questions, isSecond: true })
    );
  const patience =
    source === 'watch'
      ? WATCH.grace
      : source === 'start' || answer.news.includes('site')
        ? 0
        : PAIRING.ownWebhook;
  if (mayWait && !due(decision, Math.min(answer.at + patience, waiting + PAIRING.windowWhileAsking))) return;

  // It is compared anew, so that a webhook that has come meanwhile counts.
  const { snapshot } = answer;
  const { findings, learned } = compare(state, look, snapshot, now);
  learn(decision, learned);
  end(decision, look, snapshot);
  if (source !== 'start' || state.settings.onStart !== 'keep' || state.settings.watchRate > 0)
    actOn(decision, findings, { source, askedAt: look.askedAt }, snapshot.routes);
  else if (snapshot.routes !== undefined) onRoutesYaml(decision, snapshot.routes);
  if (snapshot.log) spendLateCredits(decision, look.askedAt);
  if (source === 'start') onCaughtUp(decision, snapshot, findings);
}

function end(
  { state: { looks, routes }, now }: Decision,
  { questions, askedAt }: Look,
  snapshot: Snapshot,
): void {
  const { failure, refusal } = snapshot;
  [looks.current, looks.failures] = [undefined, failure ? looks.failures + 1 : 0];
  if (failure || refusal) looks.sliceAt = now + WATCH.maxRetry;
  if (!questions.all) return;
  looks.settledAt = askedAt;
  // A Ghost that is merely out of reach is no reason to doubt the last good routes.
  const isOutdated = !failure || looks.owed?.source === 'webhook' || !routes.current.exact;
  if (snapshot.routes === undefined && isOutdated) routes.readAt ??= now;
  if (failure && looks.owed) looks.owed.retryAt = now + retryDelay(looks.failures, RECORDS.maxRetry);
  if (failure) return;
  [looks.syncedAt, looks.refusal] = [askedAt, refusal];
  if (questions.all.boot) [looks.bootReadAt, looks.movedTo] = [askedAt, snapshot.movedTo];
  looks.owed = looks.owed && looks.owed.since > askedAt ? { ...looks.owed, source: 'webhook' } : undefined;
}
