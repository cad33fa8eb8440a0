// With link keys, a post's purge reaches only the pages that link to the post. Other pages may have changed too:
// one may now list the post, or show a count of posts. The spot check compares a few spared pages with Ghost's
// own. If one differs, or the check cannot be made in time, every page that has link keys is expired.
import { LINKED, likeKey } from '../../plan/keys.js';
import { neighbourKeys, type Plan } from '../../plan/plan.js';
import { SPOT_CHECK } from '../../timing.js';
import type { Change, EntryChange } from '../../webhook/change.js';
import type { Decision, Duty } from '../decision.js';
import type { Answer } from '../events.js';
import { siteCause } from '../purges/describe.js';
import { purgeChange, purgeFurtherPages, type Occasion } from '../purges/purges.js';
import type { Settings, State } from '../state.js';
import { writable, type PendingSpotCheck } from './state.js';

const UNFINISHED = 'the spot check did not finish';

export function purgeAndSpotCheck(decision: Decision, change: Change, occasion: Occasion): void {
  const planned = purgeChange(decision, change, occasion);
  if (planned && 'id' in change && needsSpotCheck(change, planned, decision.state.settings)) {
    const giveUpAt = (occasion.toldAt ?? decision.now) + SPOT_CHECK.patience;
    begin(decision, { ...occasion, change, begunAt: decision.now, giveUpAt });
  }
}

function needsSpotCheck(
  { effect }: EntryChange,
  { purge, expire }: Plan,
  { cardPages, hasLinkKeys }: Settings,
): boolean {
  if (cardPages === 'keep') return false;
  // A body edit changes no list or count.
  if (effect === 'body') return false;
  // A plan that spares no page, as for a new place in lists, leaves none to check.
  if (purge.includes(LINKED) || expire.includes(LINKED)) return false;
  // The plan for a retag leaves the pages that may gain the post's card to this check, with or without link keys.
  return hasLinkKeys || effect === 'retagged';
}

function begin(decision: Decision, check: PendingSpotCheck): void {
  const spotChecks = writable(decision.state);
  // One check at a time, so that a script of edits does not multiply Ghost's work.
  if (spotChecks.pending) {
    purgeFurtherPages(decision, check, [LINKED], 'the spot check did not finish before this change');
    return;
  }
  spotChecks.pending = check;
  spotChecks.latest++;
  decision.effects.push({ type: 'mark', work: 'spotCheckPending', isOpen: true });
  if (check.change.effect === 'retagged') readNeighbours(decision, check);
  else readSamples(decision, check);
}

/**
 * A retagged post joins lists that did not link to it, such as "related posts", and a few samples would miss
 * them. Lists are in order of date, so one that gains the post is on, or links to, a post next to it in one of
 * its tags. Reading those neighbours narrows the purge to a handful of pages. Without it, each retag would have
 * to expire every page that has link keys.
 */
function readNeighbours({ state, effects }: Decision, { change }: PendingSpotCheck): void {
  effects.push({
    type: 'read',
    of: 'neighbours',
    given: { check: state.spotChecks.latest, postId: change.id },
  });
}

export function onNeighbours(decision: Decision, { given, found }: Answer<'neighbours'>): void {
  const check = pendingCheck(decision.state, given.check);
  if (!check) return;
  if (found) {
    purgeFurtherPages(decision, check, neighbourKeys(found), 'they show the posts next to it');
    readSamples(decision, check);
  } else {
    finish(decision, check, [LINKED], 'no other post stands for it in lists');
  }
}

/** Asks for the kinds of page that could show the post in a list or a count, the narrowest first. */
function readSamples({ state, effects }: Decision, { change, begunAt }: PendingSpotCheck): void {
  const archives = [...change.after.archives, ...change.before.archives];
  const relatedPosts = archives.map(({ route, slug }) => `post/${route}/${slug}`);
  const kinds = [...relatedPosts, 'post', 'tag', 'author', 'paged'].map(likeKey);
  const given = { check: state.spotChecks.latest, kinds, storedBefore: begunAt };
  effects.push({ type: 'read', of: 'samples', given });
}

export function onSpotChecked(decision: Decision, { given, found }: Answer<'samples'>): void {
  const check = pendingCheck(decision.state, given.check);
  if (!check) return;
  if (!found) {
    finish(decision, check, [LINKED], UNFINISHED);
  } else if (found.hasChanged) {
    finish(decision, check, [LINKED], 'a page that does not link to it has changed');
  } else {
    finish(decision, check, found.unchecked, 'no page of their kind could be checked');
  }
}

export const giveUpSpotCheck: Duty = {
  dueAt: ({ spotChecks: { pending } }) => pending?.giveUpAt ?? Infinity,
  run(decision) {
    const { pending } = decision.state.spotChecks;
    if (pending) finish(decision, pending, [LINKED], UNFINISHED);
  },
};

/** For a check that was pending when an earlier run ended. */
export function makeUpForLostSpotCheck(decision: Decision): void {
  purgeFurtherPages(decision, { cause: siteCause('', 'start'), isLate: true }, [LINKED], UNFINISHED);
}

/** The check with this number, unless it has ended. */
function pendingCheck(state: State, number: number): PendingSpotCheck | undefined {
  const { pending, latest } = writable(state);
  return number === latest ? pending : undefined;
}

function finish(decision: Decision, occasion: Occasion, keys: string[], why: string): void {
  purgeFurtherPages(decision, occasion, keys, why);
  writable(decision.state).pending = undefined;
  decision.effects.push({ type: 'mark', work: 'spotCheckPending', isOpen: false });
}
