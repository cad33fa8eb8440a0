import { signBody, verifySignature } from '../../../src/webhook/verify-signature';
import { WebhookError } from '../../../src/webhook/webhook-error';
import { MINUTE, SECRET, sign } from './requests';

const BODY = '{"event":"site.changed"}';
const NOW = Date.UTC(2025, 0, 1);

beforeEach(() => jest.useFakeTimers({ now: NOW }));
afterEach(() => jest.useRealTimers());

const signed = (options = {}) => sign(BODY, { time: NOW, ...options });

function outcome(header, options = {}) {
  try {
    verifySignature(BODY, header, { secret: SECRET, ...options });
    return 'accepted';
  } catch (error) {
    if (error instanceof WebhookError) return error.code;
    throw error;
  }
}

test.each([
  ['a fresh signature', signed(), {}, 'accepted'],
  ['no space after the comma', signed().replace(' ', ''), {}, 'accepted'],
  ['a spare secret', signed(), { secret: ['new', SECRET] }, 'accepted'],
  ['five minutes old', signed({ time: NOW - 5 * MINUTE }), {}, 'accepted'],
  ['five minutes ahead', signed({ time: NOW + 5 * MINUTE }), {}, 'accepted'],
  ['any older', signed({ time: NOW - 5 * MINUTE - 1 }), {}, 'clock-skew'],
  ['any further ahead', signed({ time: NOW + 5 * MINUTE + 1 }), {}, 'clock-skew'],
  ['a wider tolerance', signed({ time: NOW - 6 * MINUTE }), { toleranceMs: 10 * MINUTE }, 'accepted'],
  ['no header', undefined, {}, 'missing-header'],
  ['no timestamp', signed().split(',')[0], {}, 'malformed-header'],
  ['a short digest', `sha256=abcd, t=${NOW}`, {}, 'malformed-header'],
  ['text before the header', `x${signed()}`, {}, 'malformed-header'],
  ['text after the header', `${signed()}x`, {}, 'malformed-header'],
  ['another secret', signed({ secret: 'other' }), {}, 'wrong-secret'],
  ['another body', sign('{}', { time: NOW }), {}, 'wrong-secret'],
  ['a refreshed timestamp', signed({ time: 1 }).replace(/1$/, `${NOW}`), {}, 'wrong-secret'],
  ['the legacy scheme', signed({ legacy: true }), {}, 'old-scheme'],
  [
    'the legacy scheme, allowed',
    signed({ legacy: true }),
    { allowLegacy: true, secret: ['new', SECRET] },
    'accepted',
  ],
  [
    'another secret, with the legacy scheme allowed',
    signed({ secret: 'other' }),
    { allowLegacy: true },
    'wrong-secret',
  ],
])('%s', (_, header, options, expected) => {
  expect(outcome(header, options)).toBe(expected);
});

test.each([
  [-6 * MINUTE, '(360 s old)'],
  [7 * MINUTE, '(420 s ahead)'],
])('a timestamp that is off by %i ms is refused with %s', (offset, detail) => {
  expect(() => verifySignature(BODY, signed({ time: NOW + offset }), { secret: SECRET })).toThrow(detail);
});

test.each([
  { secret: '' },
  { secret: [] },
  { secret: [SECRET, ''] },
  { secret: undefined },
  { toleranceMs: NaN },
  { toleranceMs: Infinity },
  { toleranceMs: 0 },
])('options %p verify nothing, and throw', (options) => {
  expect(() => outcome(signed(), options)).toThrow(`"${Object.keys(options)[0]}" option must be`);
});

test('signBody signs as Ghost does', () => expect(signBody(BODY, SECRET)).toBe(signed()));
