// After a purge, the pages that a change may have touched though they do not link to the post. In doubt, that is all.
import { LINKED, likeKey } from '../plan/keys.js';
import { neighbourKeys, planOtherPages } from '../plan/plan.js';
import { SPOT_CHECK } from '../timing.js';
import type { Change } from '../webhook/change.js';
import type { Answer, Cause } from './events.js';
import { planOptions, purgeChange } from './purges.js';
import { due, type Moment, type State } from './state.js';

type Check = NonNullable<State['followUp']['current']>;

export function purgeAndFollowUp(moment: Moment, change: Change, cause: Cause, isLate: boolean): void {
  const { followUp, settings } = moment.state;
  if (!purgeChange(moment, change, cause, isLate) || !('id' in change)) return;
  if (['body', 'listed'].includes(change.effect) || settings.cardPages === 'keep') return;
  if (!settings.hasLinkKeys && change.effect !== 'retagged') return;
  const check = { change, cause, isLate, at: moment.now };
  // One at a time, so that a script of edits does not multiply Ghost's work.
  if (followUp.current)
    return reach(moment, check, [LINKED], 'the spot check did not finish before this change');
  [followUp.current, followUp.count] = [check, followUp.count + 1];
  moment.effects.push({ type: 'mark', work: 'gainers', isOpen: true });
  if (change.effect !== 'retagged') return spotCheck(moment, check);
  moment.effects.push({
    type: 'read',
    of: 'neighbours',
    given: { check: followUp.count, postId: change.id },
  });
}

export function onNeighbours(moment: Moment, { given, found }: Answer<'neighbours'>): void {
  const { current, count } = moment.state.followUp;
  if (!current || given.check !== count) return;
  if (!found) return finish(moment, current, [LINKED], 'no other post stands for it in lists');
  reach(moment, current, neighbourKeys(found), 'they show the posts next to it');
  spotCheck(moment, current);
}

export function onSpotChecked(moment: Moment, { given, found }: Answer<'samples'>): void {
  const { current, count } = moment.state.followUp;
  if (!current || given.check !== count) return;
  if (!found) finish(moment, current, [LINKED], 'the spot check did not finish');
  else if (found.hasChanged) finish(moment, current, [LINKED], 'a page that does not link to it has changed');
  else finish(moment, current, found.unchecked, 'no page of their kind could be checked');
}

export function giveUpSpotCheck(moment: Moment): void {
  const { current } = moment.state.followUp;
  if (current && due(moment, current.at + SPOT_CHECK.patience))
    finish(moment, current, [LINKED], 'the spot check did not finish');
}

/** Asks after the kinds of page that could show this post in a list or a count, the narrowest first. */
function spotCheck({ state, effects }: Moment, { change: { before, after }, at }: Check): void {
  const related = [...after.archives, ...before.archives].map(({ route, slug }) => `post/${route}/${slug}`);
  const kinds = [...related, 'post', 'tag', 'author', 'paged'].map(likeKey);
  effects.push({
    type: 'read',
    of: 'samples',
    given: { check: state.followUp.count, kinds, storedBefore: at },
  });
}

function finish(moment: Moment, check: Check, keys: string[], why: string): void {
  reach(moment, check, keys, why);
  moment.state.followUp.current = undefined;
  moment.effects.push({ type: 'mark', work: 'gainers', isOpen: false });
}

export function reach(
  moment: Moment,
  { cause, isLate }: Pick<Check, 'cause' | 'isLate'>,
  keys: string[],
  why: string,
): void {
  const plan = planOtherPages(keys, planOptions(moment, isLate));
  if (plan) moment.effects.push({ type: 'purge', plan, cause: { ...cause, why }, role: 'follow-up' });
}
