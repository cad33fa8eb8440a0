import { decide } from '../../../src/decide/decide';
import { initialState } from '../../../src/decide/state';
import { readChange } from '../../../src/webhook/read-change';
import { postEvent } from '../../support/payloads';

const SETTINGS = {
  home: '/',
  cardPages: 'expire',
  listingPaths: [],
  onStart: 'keep',
  watchRate: 0,
  hasLinkKeys: false,
};
const NOTHING = { latest: {}, slices: {}, hashes: {}, requests: 1 };

/**
 * S is a site.changed, P a post change, a dot 100 ms. Gives the number of site-wide purges.
 * With a key, `records(now)` is what reading Ghost's records shows, or undefined if they never come.
 */
function flushes(script, records = undefined) {
  const state = initialState({ ...SETTINGS, hasAdminKey: records !== undefined }, { logReadThrough: '' });
  let [now, wakeAt, count, posts] = [1e12, Infinity, 0, 0];
  const take = (event, answer = records) => {
    const decision = decide(state, event, now);
    wakeAt = decision.wakeAt;
    count += decision.effects.filter(({ plan }) => plan?.purge.includes('site')).length;
    const read = decision.effects.find(({ of }) => of === 'records');
    const found = read && answer(now);
    if (found) take({ type: 'records', given: read.given, found: { ...NOTHING, ...found } });
  };
  take({ type: 'time' }, logged());
  now += 1;
  for (const step of script) {
    if (step !== '.')
      take({ type: 'delivery', change: readChange(step === 'S' ? {} : postEvent(`post-${++posts}`)) });
    const until = step === '.' ? now + 100 : now;
    while (wakeAt <= until) {
      now = wakeAt;
      take({ type: 'time' });
    }
    now = until;
  }
  return count;
}

/** Records whose log has these actions, the first time that it is read. */
const logged =
  (...actions) =>
  (at) => ({ log: { entries: [], actions: actions.splice(0).map((each) => ({ id: 'a', at, ...each })) } });
const newTag = () => logged({ resource: 'tag', event: 'added' });
const SECOND = '.'.repeat(10);

test.each([
  ['Ghost 6 order', `S.P${SECOND}`, 0],
  ['Ghost 5 order', `P.S${SECOND}`, 0],
  ['a bulk edit', `S${SECOND}`, 1],
  ['a bulk edit beside a post edit', `SPS${SECOND}`, 1],
  ['two bulk edits', `SS${SECOND}`, 1],
  ['a post event long before', `P${SECOND}S${SECOND}`, 1],
  ['a post event long after', `S${SECOND}P`, 1],
  ['a long script of edits', 'SP.'.repeat(200) + SECOND, 0],
  ['a bulk edit amid a script that never pauses', `S${'PS.'.repeat(60)}`, 1],
  ['an edit that straddles a purge, and then a bulk edit', `S.......S.P.S${SECOND}`, 2],
])('%s', (_, script, expected) => expect(flushes(script)).toBe(expected));

test.each([
  ['a site.changed held up for 2 s', `P${SECOND}${SECOND}S${SECOND}`, logged(), 0],
  [
    'the same, with records that cannot be read',
    `P${SECOND}${SECOND}S${SECOND}`,
    () => ({ failure: 'Down.' }),
    1,
  ],
  ['a site.changed long after', `P${SECOND.repeat(6)}S${SECOND}`, logged(), 1],
  ['a new tag', `S${SECOND}`, newTag(), 0],
  ['a new tag beside something unlogged', `SS${SECOND}`, newTag(), 1],
  ['records that never come, within 1.3 s', `S${SECOND}...`, () => undefined, 1],
  [
    'a bulk edit amid a script, within 0.3 s',
    `S${'PS.'.repeat(3)}`,
    logged({ resource: 'post', event: 'edited' }),
    1,
  ],
])('with a key: %s', (_, script, records, expected) => expect(flushes(script, records)).toBe(expected));
