import { readMember } from '../../../src/sharing/read-member';

const subscription = (status, id = 'gold', fields = {}) => ({ status, tier: id && { id }, ...fields });
const onPlan = (nickname, id = 'gold') => subscription('active', id, { plan: { nickname } });

function read(fields) {
  const answer = { uuid: 'u', email: 'e', name: 'N', paid: false, subscriptions: [], ...fields };
  return readMember(Buffer.from(JSON.stringify(answer)));
}
const onGhost6 = (status, ...subscriptions) => read({ status, paid: status !== 'free', subscriptions });
const onGhost5 = (...subscriptions) => read({ paid: subscriptions.length > 0, subscriptions });

test('a member has the tiers of their live subscriptions, sorted and once each', () => {
  expect(onGhost6('free').tiers).toEqual([]);
  expect(onGhost6('free', subscription('canceled', null)).tiers).toEqual([]);
  const subscriptions = [
    subscription('trialing', 'silver'),
    subscription('past_due'),
    subscription('unpaid'),
    subscription('canceled', 'tin'),
  ];
  expect(onGhost6('paid', ...subscriptions).tiers).toEqual(['gold', 'silver']);
});

test('a member with no name has an empty one', () => {
  expect(read({ name: null })).toMatchObject({ uuid: 'u', email: 'e', name: '' });
});

test.each([
  ['paying with no tier', () => onGhost6('paid')],
  ['free with a subscription', () => onGhost6('free', subscription('active'))],
  [
    'a subscription with no tier',
    () => onGhost6('paid', subscription('active'), subscription('active', null)),
  ],
  ['a new kind of subscription', () => onGhost6('paid', subscription('active'), subscription('paused'))],
  ['a new kind of member', () => onGhost6('patron', subscription('active'))],
  ['a tier id that is no plain word', () => onGhost6('paid', subscription('active', 'gold,silver'))],
  ['no JSON', () => readMember(Buffer.from('<html>'))],
])('%s is not understood', (_, readAnswer) => {
  expect(readAnswer()).toBeUndefined();
});

test('members differ in likeness by their status, their subscription and whether they have a name', () => {
  const members = [
    onGhost6('free'),
    read({ status: 'free', name: '' }),
    onGhost6('paid', subscription('active')),
    onGhost6('gift', subscription('active')),
    onGhost6('comped', subscription('active')),
    onGhost6('paid', subscription('trialing')),
    onGhost6('paid', subscription('active', 'gold', { cancel_at_period_end: true })),
    onGhost6('paid', subscription('active', 'gold', { price: { interval: 'year' } })),
  ];
  expect(new Set(members.map(({ likeness }) => likeness)).size).toBe(members.length);
});

test("neither a plan's name nor the order of subscriptions changes a likeness", () => {
  const ended = subscription('canceled');
  expect(onGhost6('paid', onPlan('Monthly'), ended).likeness).toBe(
    onGhost6('paid', ended, onPlan('Early bird')).likeness,
  );
});

test.each([
  ['free', []],
  ['paid', [onPlan('Monthly')]],
  ['paid', [onPlan(null)]],
  ['paid', [subscription('active')]],
  ['comped', [onPlan('Complimentary')]],
  ['comped', [onPlan('Monthly'), onPlan('complimentary', 'silver')]],
  ['paid', [onPlan('Monthly'), { ...onPlan('Complimentary'), status: 'canceled' }]],
])('on Ghost 5 the live subscriptions show that a member is %s (%#)', (status, subscriptions) => {
  expect(onGhost5(...subscriptions).likeness).toBe(onGhost6(status, ...subscriptions).likeness);
});

test('a likeness is the same as the one that earlier releases stored', () => {
  const terms = { cancel_at_period_end: false, price: { interval: 'month' }, plan: { nickname: 'Monthly' } };
  expect(onGhost6('free').likeness).toBe('b9e1bec4cff3');
  expect(onGhost6('paid', subscription('active', 'gold', terms)).likeness).toBe('55d5d22270a8');
  expect(onGhost5(onPlan('Complimentary')).likeness).toBe('e078eea988c1');
});
