// What the operator is told is wrong. Above all, that polls find changes whose webhooks never came.
import { remember, type Decision } from '../decision.js';
import { FACTS, type State } from '../state.js';
import { writable, type MissedWebhooks } from './state.js';

export interface Problem {
  kind: 'webhooks-missed' | 'polls-refused' | 'site-moved' | 'fault';
  /** What is wrong, and its fix. */
  message: string;
}

export function problemsOf({ alarm, polls, settings }: State): Problem[] {
  const problems: Problem[] = [];
  if (alarm.missed) problems.push({ kind: 'webhooks-missed', message: missedMessage(alarm.missed) });
  if (polls.refusal && settings.watchRate > 0) {
    problems.push({
      kind: 'polls-refused',
      message: `Ghost refuses the watch's questions. ${polls.refusal}`,
    });
  }
  if (polls.movedTo) {
    const message = `The site's URL has changed to ${polls.movedTo}. Set GHOST_URL to it, run "ghost-sidecar setup" and restart. If "ghost-sidecar install" set the site up, run that again instead.`;
    problems.push({ kind: 'site-moved', message });
  }
  return problems;
}

function missedMessage({ since, count }: MissedWebhooks): string {
  return (
    `Ghost's webhooks are not arriving: since ${since} the watch has found ${count} missed ${count === 1 ? 'change' : 'changes'}, and purged up to 30 s late. ` +
    'Likely causes: the webhooks were deleted or have another secret, a proxy or firewall refuses them, or Ghost 6 refuses their private target. ' +
    'Run "ghost-sidecar doctor", then edit a post: the next delivery clears this.'
  );
}

export function onWebhooksMissed(decision: Decision, count: number): void {
  const { state, now, effects } = decision;
  const alarm = writable(state);
  const soFar = alarm.missed ?? { count: 0, since: new Date(now).toISOString() };
  alarm.missed = { count: soFar.count + count, since: soFar.since };
  remember(decision, FACTS.missed, alarm.missed);
  effects.push(
    { type: 'missed', count },
    { type: 'log', level: 'warn', message: missedMessage(alarm.missed), fields: { missed: count } },
  );
}

export function onWebhookReceived(decision: Decision): void {
  if (!decision.state.alarm.missed) return;
  clearAlarm(decision);
  decision.effects.push({ type: 'log', level: 'info', message: "Ghost's webhooks arrive again." });
}

export function clearAlarm(decision: Decision): void {
  const alarm = writable(decision.state);
  if (!alarm.missed) return;
  alarm.missed = undefined;
  remember(decision, FACTS.missed, undefined);
}
