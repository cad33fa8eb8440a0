// Property tests of webhook/ and plan/. They take seconds, so they stand outside the folders that scripts/mutate reruns.
import fc from 'fast-check';
import { WebhookError, verifySignature } from '../../src';
import { plan } from '../../src/plan/plan';
import { readRoutes } from '../../src/plan/read-routes';
import { readChange } from '../../src/webhook/read-change';
import { postEvent, recorded } from '../support/payloads';
import { SECRET, sign } from '../support/sidecar';

const BODY = '{"event":"site.changed"}';
const ACTIONS = [
  'save-draft',
  'publish',
  'edit-old-body',
  'edit-new-body',
  'edit-old-title',
  'edit-meta-title',
  'change-slug',
  'change-tag',
  'make-paid',
  'unpublish',
  'delete-post',
  'delete-draft',
  'edit-page',
];

function refusal(body, header) {
  try {
    verifySignature(body, header, { secret: SECRET });
    return 'accepted';
  } catch (error) {
    if (error instanceof WebhookError) return error.code;
    throw error;
  }
}

const planFor = (yaml, fields) =>
  plan(readChange(postEvent('new', { published_at: '2024-05-06T12:00:00Z', ...fields })), {
    home: '/',
    cardPages: 'expire',
    listingPaths: [],
    routes: readRoutes(yaml, '/'),
  });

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

test('no damage to a payload makes reading or planning throw, or yields a key or path unfit for a request', () => {
  const samples = ACTIONS.flatMap((action) => recorded(6, action)).filter(({ body }) => body.post);
  const field = fc.constantFrom(
    'id',
    'slug',
    'url',
    'status',
    'tags',
    'authors',
    'html',
    'plaintext',
    'published_at',
    'post_revisions',
    'feature_image',
  );
  const odd = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('\ud800', 'a\r\nb', '$&', 'x'.repeat(9000), 'mailto:a b', '+275760-09-13T00:00:00Z'),
  );
  const value = fc.oneof(
    fc.jsonValue(),
    odd,
    fc.webUrl(),
    fc.array(fc.record({ slug: odd, url: odd, created_at_ts: fc.jsonValue() })),
    fc.constant([{ created_at_ts: { toString: 1, valueOf: 1 } }, {}]),
  );
  const damage = fc.array(fc.tuple(fc.constantFrom('current', 'previous'), field, value), { maxLength: 5 });
  fc.assert(
    fc.property(fc.constantFrom(...samples), damage, ({ body }, edits) => {
      const payload = structuredClone(body);
      for (const [side, name, replacement] of edits) payload.post[side][name] = replacement;
      const work = plan(readChange(payload), { home: '/', cardPages: 'expire', listingPaths: [] });
      expect(
        [...(work?.purge ?? []), ...(work?.expire ?? [])].filter(
          (key) => !/^[a-z0-9%/._:=-]{1,700}$/.test(key),
        ),
      ).toEqual([]);
      expect(
        [...(work?.paths ?? []), ...(work?.refetch ?? [])].filter((path) => !/^\/[!-~]{0,3000}$/.test(path)),
      ).toEqual([]);
    }),
    { seed: 3, numRuns: 3000 },
  );
  fc.assert(
    fc.property(fc.jsonValue(), (payload) => typeof readChange(payload).kind === 'string'),
    { seed: 4 },
  );
});

test('no YAML makes reading or planning throw, or yields a key or path unfit for a request', () => {
  const path = fc.string({ unit: 'binary' }).map((text) => `/${text}/`);
  const names = fc.constantFrom(
    'controller',
    'data',
    'template',
    'filter',
    'order',
    'permalink',
    'content_type',
  );
  const settings = fc.oneof(
    fc.jsonValue(),
    fc.dictionary(names, fc.oneof(fc.jsonValue(), path, fc.constantFrom('channel', 'post.new', 'post'))),
  );
  const section = fc.oneof(fc.jsonValue(), fc.dictionary(path, settings));
  const ascii = (json) =>
    json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  fc.assert(
    fc.property(
      fc.record({ routes: section, collections: section, taxonomies: fc.record({ tag: path }) }),
      (file) => {
        const work = planFor(ascii(JSON.stringify(file)), { tags: [{ slug: 'a' }] });
        expect(
          [...work.purge, ...work.expire].filter((key) => !/^[a-z0-9%/._:=-]{1,700}$/.test(key)),
        ).toEqual([]);
        expect(work.paths.filter((each) => !/^\/[!-~]*$/.test(each))).toEqual([]);
      },
    ),
    { seed: 5, numRuns: 500 },
  );
});
