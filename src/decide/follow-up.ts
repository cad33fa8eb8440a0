// After a purge, the pages that a change may have touched though they do not link to the post. In doubt, that is all.
import { LINKED, likeKey } from '../plan/keys.js';
import { neighbourKeys, planOtherPages } from '../plan/plan.js';
import { SPOT_CHECK } from '../timing.js';
import type { Change } from '../webhook/change.js';
import type { Answer, Cause } from './events.js';
import { planOptions, purgeChange } from './purges.js';
import { due, type Decision, type State } from './state.js';

type Check = NonNullable<State['followUp']['current']>;

export function purgeAndFollowUp(decision: Decision, change: Change, cause: Cause, isLate: boolean): void {
  const { followUp, settings } = decision.state;
  if (!purgeChange(decision, change, cause, isLate) || !('id' in change)) return;
  if (['body', 'listed'].includes(change.effect) || settings.cardPages === 'keep') return;
  if (!settings.hasLinkKeys && change.effect !== 'retagged') return;
  const check = { change, cause, isLate, at: decision.now };
  // One at a time, so that a script of edits does not multiply Ghost's work.
  if (followUp.current)
    return reach(decision, check, [LINKED], 'the spot check did not finish before this change');
  [followUp.current, followUp.count] = [check, followUp.count + 1];
  decision.effects.push({ type: 'mark', work: 'gainers', isOpen: true });
  if (change.effect !== 'retagged') return spotCheck(decision, check);
  decision.effects.push({
    type: 'read',
    of: 'neighbours',
    given: { check: followUp.count, postId: change.id },
  });
}

export function onNeighbours(decision: Decision, { given, found }: Answer<'neighbours'>): void {
  const { current, count } = decision.state.followUp;
  if (!current || given.check !== count) return;
  if (!found) return finish(decision, current, [LINKED], 'no other post stands for it in lists');
  reach(decision, current, neighbourKeys(found), 'they show the posts next to it');
  spotCheck(decision, current);
}

export function onSpotChecked(decision: Decision, { given, found }: Answer<'samples'>): void {
  const { current, count } = decision.state.followUp;
  if (!current || given.check !== count) return;
  if (!found) finish(decision, current, [LINKED], 'the spot check did not finish');
  else if (found.hasChanged)
    finish(decision, current, [LINKED], 'a page that does not link to it has changed');
  else finish(decision, current, found.unchecked, 'no page of their kind could be checked');
}

export function giveUpSpotCheck(decision: Decision): void {
  const { current } = decision.state.followUp;
  if (current && due(decision, current.at + SPOT_CHECK.patience))
    finish(decision, current, [LINKED], 'the spot check did not finish');
}

/** Asks after the kinds of page that could show this post in a list or a count, the narrowest first. */
function spotCheck({ state, effects }: Decision, { change: { before, after }, at }: Check): void {
  const related = [...after.archives, ...before.archives].map(({ route, slug }) => `post/${route}/${slug}`);
  const kinds = [...related, 'post', 'tag', 'author', 'paged'].map(likeKey);
  effects.push({
    type: 'read',
    of: 'samples',
    given: { check: state.followUp.count, kinds, storedBefore: at },
  });
}

function finish(decision: Decision, check: Check, keys: string[], why: string): void {
  reach(decision, check, keys, why);
  decision.state.followUp.current = undefined;
  decision.effects.push({ type: 'mark', work: 'gainers', isOpen: false });
}

export function reach(
  decision: Decision,
  { cause, isLate }: Pick<Check, 'cause' | 'isLate'>,
  keys: string[],
  why: string,
): void {
  const plan = planOtherPages(keys, planOptions(decision, isLate));
  if (plan) decision.effects.push({ type: 'purge', plan, cause: { ...cause, why }, role: 'follow-up' });
}
