// Makes good the webhooks that were missed while the server was down, then keeps the time up to which none was.
import { LINKED } from '../plan/keys.js';
import { HEARTBEAT } from '../timing.js';
import type { Snapshot } from '../watch/snapshot.js';
import { reach } from './follow-up.js';
import type { Finding } from './log-rules.js';
import { UNEXPLAINED } from './pairing.js';
import { expireSite, purgeSite, siteCause } from './purges.js';
import { useRoutes } from './routes.js';
import { due, type Moment, type State } from './state.js';

/** The time since which Ghost is to be asked for changes, if it is. */
export const downSince = ({ settings, earlier }: State): number | undefined =>
  settings.onStart === 'auto' ? earlier.aliveAt : undefined;

export function onStart(moment: Moment): void {
  const { state, now, effects } = moment;
  const { earlier, settings } = state;
  const { onStart, hasKey, watchRate } = settings;
  [state.phase, state.changedAt] = ['running', now];
  useRoutes(moment, earlier.routes ?? {});
  if (hasKey) state.looks.owed = { source: 'start', since: now, retryAt: now };
  else state.routes.readAt = now;

  if (earlier.undecided) purgeSite(moment, UNEXPLAINED);
  if (earlier.gainers)
    reach(moment, { cause: siteCause('', 'start'), isLate: true }, [LINKED], 'the spot check did not finish');
  for (const work of ['undecided', 'gainers'] as const)
    if (earlier[work]) effects.push({ type: 'mark', work, isOpen: false });

  const act = (how: typeof purgeSite, why: string): void => how(moment, siteCause(why, 'start'));
  if (onStart === 'keep') return;
  if (onStart !== 'auto') act(onStart === 'purge' ? purgeSite : expireSite, `ON_START is ${onStart}`);
  else if (!hasKey)
    act(purgeSite, 'without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out');
  else if (!earlier.aliveAt) act(purgeSite, 'there is no record of an earlier run');
  // Expiring covers what Ghost keeps no record of, and leaves pages to serve if Ghost is down.
  else if (earlier.logReadThrough === undefined || watchRate === 0)
    act(expireSite, 'the server has been down');
}

/** After each of the start's looks. */
export function onCaughtUp(moment: Moment, { failure, refusal }: Snapshot, findings: Finding[]): void {
  const { state, effects } = moment;
  if (failure && state.looks.failures === 1)
    effects.push({
      type: 'log',
      level: 'warn',
      message: `${failure} Its action log is read as soon as it answers.`,
    });
  if (failure || downSince(state) === undefined) return;
  if (refusal) purgeSite(moment, siteCause(`Ghost's action log cannot be read. ${refusal}`, 'start'));
  else if (!findings.some(({ change }) => change))
    effects.push({
      type: 'log',
      level: 'info',
      message: 'Ghost records no change while the server was down.',
    });
}

export function beatWhenDue(moment: Moment): void {
  const { state } = moment;
  if (state.looks.owed?.source === 'start' || !due(moment, state.heartbeatAt)) return;
  due(moment, (state.heartbeatAt = moment.now + HEARTBEAT));
  moment.effects.push({ type: 'alive' });
}
