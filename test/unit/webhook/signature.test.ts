import { createHmac } from 'node:crypto';
import fc from 'fast-check';
import { WebhookError, verifySignature } from '../../../src';
import { SECRET, sign } from '../../support/sidecar';

const BODY = '{"event":"site.changed"}';
const MINUTE = 60_000;

function refusal(body, header, options = {}) {
  try {
    verifySignature(body, header, { secret: SECRET, ...options });
    return 'accepted';
  } catch (error) {
    if (error instanceof WebhookError) return error.code;
    throw error;
  }
}

const legacy = `sha256=${createHmac('sha256', SECRET).update(BODY).digest('hex')}, t=${Date.now()}`;

test.each([
  ['a fresh signature', sign(BODY), {}, 'accepted'],
  ['a spare secret', sign(BODY), { secret: ['new', SECRET] }, 'accepted'],
  ['four minutes old', sign(BODY, { time: Date.now() - 4 * MINUTE }), {}, 'accepted'],
  ['four minutes ahead', sign(BODY, { time: Date.now() + 4 * MINUTE }), {}, 'accepted'],
  ['six minutes old', sign(BODY, { time: Date.now() - 6 * MINUTE }), {}, 'clock-skew'],
  ['seven minutes ahead', sign(BODY, { time: Date.now() + 7 * MINUTE }), {}, 'clock-skew'],
  [
    'a wider tolerance',
    sign(BODY, { time: Date.now() - 6 * MINUTE }),
    { toleranceMs: 10 * MINUTE },
    'accepted',
  ],
  ['no header', undefined, {}, 'missing-header'],
  ['no timestamp', sign(BODY).split(',')[0], {}, 'malformed-header'],
  ['a short digest', `sha256=abcd, t=${Date.now()}`, {}, 'malformed-header'],
  ['another secret', sign(BODY, { secret: 'other' }), {}, 'wrong-secret'],
  ['another body', sign('{}'), {}, 'wrong-secret'],
  ['a refreshed timestamp', sign(BODY, { time: 1 }).replace(/1$/, `${Date.now()}`), {}, 'wrong-secret'],
  ['the old scheme', legacy, {}, 'old-scheme'],
  ['the old scheme, allowed', legacy, { allowLegacy: true }, 'accepted'],
])('%s', (_, header, options, expected) => {
  expect(refusal(BODY, header, options)).toBe(expected);
});

test.each([{ secret: '' }, { secret: [] }, { secret: undefined }, { toleranceMs: NaN }])(
  'options %j verify nothing, and throw',
  (options) => {
    expect(() => refusal(BODY, sign(BODY), options)).toThrow(/option must be/);
  },
);

test('any bytes verify, and none do after one bit is flipped', () => {
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1 }), fc.nat(), (bytes, at) => {
      const header = sign(bytes);
      expect(refusal(bytes, header)).toBe('accepted');
      bytes[at % bytes.length] ^= 1;
      expect(refusal(bytes, header)).toBe('wrong-secret');
    }),
    { seed: 1 },
  );
});

test('a damaged header is refused with a typed error', () => {
  const header = sign(BODY);
  fc.assert(
    fc.property(fc.nat(header.length), fc.nat(3), fc.string({ unit: 'binary' }), (at, cut, insert) => {
      const damaged = header.slice(0, at) + insert + header.slice(at + cut);
      fc.pre(damaged.toLowerCase().replace(', ', ',') !== header.replace(', ', ','));
      expect(refusal(BODY, damaged)).not.toBe('accepted');
    }),
    { seed: 2, numRuns: 2000 },
  );
});
