import { readMember } from '../../../src/sharing/read-member';

const sub = (status, id = 'gold') => ({ status, tier: id && { id } });
const read = (status, ...subscriptions) =>
  readMember(
    Buffer.from(
      JSON.stringify({ uuid: 'u', email: 'e', name: 'N', status, paid: status !== 'free', subscriptions }),
    ),
  );

test.each([
  [read('free'), []],
  [read('free', sub('canceled', null)), []],
  [read('paid', sub('trialing', 'silver'), sub('past_due'), sub('canceled', 'tin')), ['gold', 'silver']],
])('a member has the tiers of their live subscriptions (%#)', (member, tiers) =>
  expect(member.tiers).toEqual(tiers),
);

test.each([
  ['paying with no tier', read('paid')],
  ['free with a subscription', read('free', sub('active'))],
  ['a subscription with no tier', read('paid', sub('active'), sub('active', null))],
  ['a new kind of subscription', read('paid', sub('active'), sub('paused'))],
  ['a new kind of member', read('patron', sub('active'))],
  ['no JSON', readMember(Buffer.from('<html>'))],
])('%s is not understood', (_, member) => expect(member).toBeUndefined());

test('a trial, a gift and a paid subscription to one tier share no page', () => {
  const members = [read('paid', sub('active')), read('paid', sub('trialing')), read('gift', sub('active'))];
  expect(new Set(members.map(({ likeness }) => likeness)).size).toBe(3);
});
