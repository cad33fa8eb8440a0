// Makes good the webhooks that were missed while the server was down, then keeps the time up to which none was.
import { LINKED } from '../plan/keys.js';
import { HEARTBEAT } from '../timing.js';
import type { Snapshot } from '../watch/snapshot.js';
import { reach } from './follow-up.js';
import type { Discovery } from './log-rules.js';
import { UNEXPLAINED } from './pairing.js';
import { expireSite, purgeSite, siteCause } from './purges.js';
import { useRoutes } from './routes.js';
import { due, type Decision, type State } from './state.js';

/** The time since which Ghost is to be asked for changes, if it is. */
export const downSince = ({ settings, earlier }: State): number | undefined =>
  settings.onStart === 'auto' ? earlier.aliveAt : undefined;

export function onStart(decision: Decision): void {
  const { state, now, effects } = decision;
  const { earlier, settings } = state;
  const { onStart, hasAdminKey, watchRate } = settings;
  [state.phase, state.changedAt] = ['running', now];
  useRoutes(decision, earlier.routes ?? {});
  if (hasAdminKey) state.looks.owed = { source: 'start', since: now, retryAt: now };
  else state.routes.readAt = now;

  if (earlier.undecided) purgeSite(decision, UNEXPLAINED);
  if (earlier.gainers)
    reach(
      decision,
      { cause: siteCause('', 'start'), isLate: true },
      [LINKED],
      'the spot check did not finish',
    );
  for (const work of ['undecided', 'gainers'] as const)
    if (earlier[work]) effects.push({ type: 'mark', work, isOpen: false });

  const act = (how: typeof purgeSite, why: string): void => how(decision, siteCause(why, 'start'));
  if (onStart === 'keep') return;
  if (onStart !== 'auto') act(onStart === 'purge' ? purgeSite : expireSite, `ON_START is ${onStart}`);
  else if (!hasAdminKey)
    act(purgeSite, 'without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out');
  else if (!earlier.aliveAt) act(purgeSite, 'there is no record of an earlier run');
  // Expiring covers what Ghost keeps no record of, and leaves pages to serve if Ghost is down.
  else if (earlier.logReadThrough === undefined || watchRate === 0)
    act(expireSite, 'the server has been down');
}

/** After each of the start's looks. */
export function onCaughtUp(decision: Decision, { failure, refusal }: Snapshot, findings: Discovery[]): void {
  const { state, effects } = decision;
  if (failure && state.looks.failures === 1)
    effects.push({
      type: 'log',
      level: 'warn',
      message: `${failure} Its action log is read as soon as it answers.`,
    });
  if (failure || downSince(state) === undefined) return;
  if (refusal) purgeSite(decision, siteCause(`Ghost's action log cannot be read. ${refusal}`, 'start'));
  else if (!findings.some(({ change }) => change))
    effects.push({
      type: 'log',
      level: 'info',
      message: 'Ghost records no change while the server was down.',
    });
}

export function beatWhenDue(decision: Decision): void {
  const { state } = decision;
  if (state.looks.owed?.source === 'start' || !due(decision, state.heartbeatAt)) return;
  due(decision, (state.heartbeatAt = decision.now + HEARTBEAT));
  decision.effects.push({ type: 'alive' });
}
