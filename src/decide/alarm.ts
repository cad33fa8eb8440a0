import { FACTS, remember, type Moment, type State } from './state.js';

export const NOT_ARRIVING = "Ghost's webhooks are not arriving";

/** What is wrong, each with its fix. */
export function problemsOf({ missed, looks: { refusal, movedTo }, settings }: State): string[] {
  const problems =
    refusal && settings.watchRate > 0 ? [`Ghost refuses the watch's questions. ${refusal}`] : [];
  if (movedTo)
    problems.push(
      `The site's URL has changed to ${movedTo}. Run "sudo ghost-sidecar install" again, or set GHOST_URL to it, run "ghost-sidecar setup" and restart.`,
    );
  if (missed)
    problems.unshift(
      `${NOT_ARRIVING}: since ${missed.since} the watch has found ${missed.count} missed ${missed.count === 1 ? 'change' : 'changes'}, and purged up to 30 s late. ` +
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

export function endAlarm(moment: Moment): void {
  if (moment.state.missed) remember(moment, FACTS.missed, (moment.state.missed = undefined));
}

export function webhooksArrive(moment: Moment): void {
  if (!moment.state.missed) return;
  endAlarm(moment);
  moment.effects.push({ type: 'log', level: 'info', message: "Ghost's webhooks arrive again." });
}
