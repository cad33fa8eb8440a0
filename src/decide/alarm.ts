import { FACTS, remember, type Moment, type State } from './state.js';

/** What is wrong, each with its fix. */
export function problemsOf({ missed, looks: { refusal }, settings }: State): string[] {
  const problems =
    refusal && settings.watchRate > 0 ? [`Ghost refuses the watch's questions. ${refusal}`] : [];
  if (missed)
    problems.unshift(
      `Ghost's webhooks are not arriving: since ${missed.since} the watch has found ${missed.count} missed ${missed.count === 1 ? 'change' : 'changes'}, and purged up to 30 s late. ` +
        'Likely causes: the webhooks were deleted or have another secret, a proxy or firewall refuses them, or Ghost 6 refuses their private target. ' +
        'Run "ghost-sidecar doctor", then edit a post: the next delivery clears this.',
    );
  return problems;
}

export function webhooksMissed(moment: Moment, count: number): void {
  const { state, now, effects } = moment;
  state.missed = {
    count: (state.missed?.count ?? 0) + count,
    since: state.missed?.since ?? new Date(now).toISOString(),
  };
  remember(moment, FACTS.missed, state.missed);
  effects.push(
    { type: 'missed', count },
    { type: 'log', level: 'warn', message: problemsOf(state)[0] ?? '', fields: { missed: count } },
  );
}

export function webhooksArrive(moment: Moment): void {
  if (!moment.state.missed) return;
  remember(moment, FACTS.missed, (moment.state.missed = undefined));
  moment.effects.push({ type: 'log', level: 'info', message: "Ghost's webhooks arrive again." });
}
