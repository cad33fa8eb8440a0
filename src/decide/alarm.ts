import { FACTS, remember, type Decision, type State } from './state.js';

export interface Problem {
  kind: 'webhooks-missed' | 'polls-refused' | 'site-moved' | 'fault';
  /** What is wrong, and its fix. */
  message: string;
}

export function problemsOf({ missed, looks: { refusal, movedTo }, settings }: State): Problem[] {
  const problems: Problem[] = [];
  if (missed) {
    const message =
      `Ghost's webhooks are not arriving: since ${missed.since} the watch has found ${missed.count} missed ${missed.count === 1 ? 'change' : 'changes'}, and purged up to 30 s late. ` +
      'Likely causes: the webhooks were deleted or have another secret, a proxy or firewall refuses them, or Ghost 6 refuses their private target. ' +
      'Run "ghost-sidecar doctor", then edit a post: the next delivery clears this.';
    problems.push({ kind: 'webhooks-missed', message });
  }
  if (refusal && settings.watchRate > 0) {
    problems.push({ kind: 'polls-refused', message: `Ghost refuses the watch's questions. ${refusal}` });
  }
  if (movedTo) {
    const message = `The site's URL has changed to ${movedTo}. Run "sudo ghost-sidecar install" again, or set GHOST_URL to it, run "ghost-sidecar setup" and restart.`;
    problems.push({ kind: 'site-moved', message });
  }
  return problems;
}

export function webhooksMissed(decision: Decision, count: number): void {
  const { state, now, effects } = decision;
  state.missed = {
    count: (state.missed?.count ?? 0) + count,
    since: state.missed?.since ?? new Date(now).toISOString(),
  };
  remember(decision, FACTS.missed, state.missed);
  effects.push(
    { type: 'missed', count },
    { type: 'log', level: 'warn', message: problemsOf(state)[0]?.message ?? '', fields: { missed: count } },
  );
}

export function endAlarm(decision: Decision): void {
  if (decision.state.missed) remember(decision, FACTS.missed, (decision.state.missed = undefined));
}

export function webhooksArrive(decision: Decision): void {
  if (!decision.state.missed) return;
  endAlarm(decision);
  decision.effects.push({ type: 'log', level: 'info', message: "Ghost's webhooks arrive again." });
}
