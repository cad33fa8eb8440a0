import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { weakenedBy } from '../../src/server/weakened-promise';
import { loadConfig } from '../../src/settings/config';
import {
  DELIVERY,
  LEASE,
  NODE_PATIENCE,
  PAIRING,
  PROMISE,
  RECORDS,
  SHARING,
  SPOT_CHECK,
  RENDERS,
  VCL,
  WATCH,
} from '../../src/timing';
import { ROOT } from '../support/cleanup';

const text = (file) => readFileSync(join(ROOT, file), 'utf8');

const cycle = WATCH.intervalsPerPoll * WATCH.requestInterval;
const purge = DELIVERY.gather + DELIVERY.travel;

/** Each is a claim, the delays that add up, and what they may not exceed. */
const SUMS = [
  ['a bulk edit shows at the first read', [PAIRING.windowWhilePolling, purge], PROMISE.firstRead],
  ['the records have their say in that time', [PAIRING.overdue, PAIRING.ownWebhook], PAIRING.window],
  ['the records are read once the action is logged', [RECORDS.loggedLate], PAIRING.overdue],
  ['a purge that waited for them is dated after its cause', [RECORDS.second], PAIRING.windowWhilePolling],
  [
    'a page that a spot check expires is new',
    [SPOT_CHECK.patience, purge, VCL.expiredPage],
    PROMISE.otherPages,
  ],
  ['a spot check outlasts a hanging node', [SPOT_CHECK.gather, 2 * NODE_PATIENCE], SPOT_CHECK.patience],
  ['the repeat follows every render that is trusted', [VCL.trustedRender, DELIVERY.travel], DELIVERY.repeat],
  [
    'the audit lets that repeat come first',
    [DELIVERY.repeat, DELIVERY.travel],
    WATCH.secondRender + WATCH.grace,
  ],
  ['the repeat reaches back as far as it follows', [DELIVERY.repeat, DELIVERY.travel], DELIVERY.inFlight],
  [
    'a change that expires the site shows',
    [PAIRING.windowWhilePolling, purge, VCL.expiredPage],
    PROMISE.otherPages,
  ],
  [
    "a slow Ghost's log is not waited for beyond the time of any page",
    [PAIRING.slowLog, purge],
    PROMISE.otherPages,
  ],
  ['nor its poll beyond that of a change with no webhook', [PAIRING.slowPoll, purge], PROMISE.untold],
  ['a slow Ghost is not taken for a dead proxy', [RENDERS.signOfLife, RENDERS.unclaimed], VCL.proxySilence],
  ['nor is a hanging one', [RENDERS.giveUp, RENDERS.unclaimed], VCL.proxyPatience],
  ["a member's class is new", [SHARING.check, DELIVERY.travel], SHARING.promise],
  ['and so is their page', [PAIRING.windowWhilePolling, purge, VCL.expiredSharedPage], SHARING.promise],
  [
    'without the sidecar, a page that was slow to render is new',
    [VCL.pageWithoutLease, 10_000],
    PROMISE.unattended,
  ],
  ['the lease lapses before that', [VCL.lease], VCL.pageWithoutLease],
  [
    'the lease outlasts a restart of half a minute',
    [LEASE.renewal, LEASE.renewalWhileSharing, 30_000],
    VCL.lease,
  ],
  ['a comment shows', [VCL.comments], PROMISE.comments],
  [
    'a change in the records is purged',
    [cycle, 2 * WATCH.poll, PAIRING.overdue, WATCH.grace, purge],
    PROMISE.untold,
  ],
  [
    'what the home page gives away shows on every page',
    [
      WATCH.intervalsPerHomePage * WATCH.requestInterval,
      NODE_PATIENCE,
      WATCH.secondRender,
      WATCH.poll,
      WATCH.grace,
      purge,
      VCL.expiredPage,
    ],
    PROMISE.untold,
  ],
];

test.each(SUMS)('%s', (_, delays, limit) => {
  expect(delays.reduce((sum, each) => sum + each)).toBeLessThanOrEqual(limit);
});

test('the VCL has the delays that the sums count on', () => {
  const seconds = (file, pattern) => 1000 * Number(pattern.exec(text(`varnish/ghost/${file}.vcl`))[1]);
  expect({
    expiredPage: seconds('expired', /obj\.ttl < -(\d+)s/),
    expiredSharedPage: seconds('expired', /Ghost-Class && obj\.ttl < -(\d+)s/),
    trustedRender: seconds('xkey', /Ghost-Took, 0\) > ([\d.]+)/),
    comments: seconds('visitors', /beresp\.ttl = ([\d.]+)s/),
    unaudited: seconds('response', /ghost_set_lifetime \{\s+set beresp\.ttl = (\d+)s/),
    proxySilence: seconds('../default', /first_byte_timeout = (\d+)s/),
    proxyPatience: seconds('links-fetch', /"again"\) \{[^}]*first_byte_timeout = (\d+)s/),
    lease: seconds('lease', /"ghost lease ".* > (\d+)/),
    pageWithoutLease: seconds('expired', /obj\.age > (\d+)s/),
  }).toEqual(VCL);
});

test("the README's promise has the same figures", () => {
  const table = text('README.md')
    .split('## The promise')[1]
    .split('\n')
    .filter((line) => line.startsWith('|'));
  expect(table.flatMap((row) => /ithin ([\d.]+) s/.exec(row)?.[1] ?? []).map((each) => 1000 * each)).toEqual(
    Object.values(PROMISE),
  );
});

const KEY = { GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb` };
const warningsFor = (env) => weakenedBy(loadConfig([], { file: join(ROOT, '.env.example'), env }));

test.each([
  {},
  { WATCH_RATE: '5' },
  { CARD_PAGES: 'purge' },
  { ON_START: 'purge' },
  { ON_START: 'keep', ...KEY },
])('%j keeps the promise', (env) => expect(warningsFor(env)).toEqual([]));

test.each([
  [{ PURGE_REPEAT_SECONDS: '2' }, /is 2, .*up to a day.*3\.9 s\. Set it to 4/],
  [{ PURGE_REPEAT_SECONDS: '0' }, /is 0, .*up to a day/],
  [{ PURGE_REPEAT_SECONDS: '60' }, /is 60, .*that many seconds/],
  [{ WATCH_RATE: '0' }, /for a day\. Set it to 1/],
  [{ WATCH_RATE: '0.5' }, /60 s to show/],
  [{ CARD_PAGES: 'keep' }, /old card/],
  [{ ON_START: 'expire' }, /withdrawn while the sidecar was down/],
])('%j is announced', (env, warning) => expect(warningsFor(env)).toEqual([expect.stringMatching(warning)]));
