// The start makes up for the webhooks that were missed while the server was down, and for work cut off by a crash.
import type { Snapshot } from '../../watch/snapshot.js';
import type { Decision } from '../decision.js';
import { owePoll } from '../polls/owe-poll.js';
import { siteCause } from '../purges/describe.js';
import { expireSite, purgeSite } from '../purges/purge-site.js';
import { noteStart } from '../purges/purges.js';
import type { Discovery } from '../records/discovery.js';
import { requestSitemapNow } from '../routes/request-sitemap.js';
import { useRoutes } from '../routes/routes.js';
import { makeUpForLostSpotCheck } from '../spot-checks/spot-check.js';
import type { State } from '../state.js';
import { UNEXPLAINED } from '../webhooks/unexplained.js';
import { writable } from './state.js';

export function onStart(decision: Decision): void {
  const { state } = decision;
  writable(state).phase = 'running';
  noteStart(decision);
  useRoutes(decision, state.earlier.routes ?? {});
  if (state.settings.hasAdminKey) owePoll(decision, 'start');
  else requestSitemapNow(decision);
  finishInterruptedWork(decision);
  coverDowntime(decision);
}

/** The earlier run saved only that work was open, not what it was about, so the worst is assumed. */
function finishInterruptedWork(decision: Decision): void {
  const { undecided, spotCheckPending } = decision.state.earlier;
  if (undecided) purgeSite(decision, UNEXPLAINED);
  if (spotCheckPending) makeUpForLostSpotCheck(decision);
  if (undecided) decision.effects.push({ type: 'mark', work: 'undecided', isOpen: false });
  if (spotCheckPending) decision.effects.push({ type: 'mark', work: 'spotCheckPending', isOpen: false });
}

/** Does what ON_START says. Under `auto`, the start's poll is left to find the changes wherever it can. */
function coverDowntime(decision: Decision): void {
  const { earlier, settings } = decision.state;
  const purge = (why: string): void => purgeSite(decision, siteCause(why, 'start'));
  const expire = (why: string): void => expireSite(decision, siteCause(why, 'start'));

  if (settings.onStart === 'keep') return;
  if (settings.onStart === 'purge') {
    purge('ON_START is purge');
  } else if (settings.onStart === 'expire') {
    expire('ON_START is expire');
  } else if (!settings.hasAdminKey) {
    purge('without GHOST_ADMIN_API_KEY, edits made before this start cannot be ruled out');
  } else if (!earlier.aliveAt) {
    purge('there is no record of an earlier run');
  } else if (earlier.logReadThrough === undefined || settings.watchRate === 0) {
    // Expiring covers what Ghost keeps no record of, and leaves pages to serve if Ghost is down.
    expire('the server has been down');
  }
}

/** Since when the server was down, if the start relies on a poll to find what changed meanwhile. */
export function downSince({ settings, earlier }: State): number | undefined {
  return settings.onStart === 'auto' ? earlier.aliveAt : undefined;
}

/** Called after each attempt at the start's poll. */
export function onStartPolled(decision: Decision, snapshot: Snapshot, discoveries: Discovery[]): void {
  const { state, effects } = decision;
  const { failure, refusal } = snapshot;
  if (failure) {
    const message = `${failure} Its action log is read as soon as it answers.`;
    if (state.polls.failures === 1) effects.push({ type: 'log', level: 'warn', message });
    return;
  }
  if (downSince(state) === undefined) return;
  if (refusal) {
    purgeSite(decision, siteCause(`Ghost's action log cannot be read. ${refusal}`, 'start'));
  } else if (!discoveries.some(({ change }) => change)) {
    effects.push({
      type: 'log',
      level: 'info',
      message: 'Ghost records no change while the server was down.',
    });
  }
}
