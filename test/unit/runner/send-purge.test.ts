import { describe as causeOf } from '../../../src/decide/purges/describe';
import { plan } from '../../../src/plan/plan';
import { sendPurge } from '../../../src/runner/send-purge';

test("an offer's code is sent to Varnish, and kept out of the log", async () => {
  const change = { kind: 'offer', code: 'secret50' };
  const planned = plan(change, { home: '/', cardPages: 'expire', listingPaths: [] });
  const sent = [];
  const lines = [];
  const parts = {
    fleet: {
      async send(job) {
        sent.push(job);
        return { node: 'purged' };
      },
    },
    metrics: { purgeSeconds: { observe() {} } },
    log: { isLevelEnabled: () => true, info: (fields) => lines.push(fields) },
  };
  await sendPurge({ plan: planned, cause: causeOf(change, 'webhook'), role: 'change' }, { add() {} }, parts);

  expect(sent).toEqual([
    { purge: ['s:secret50', 'api', 'portal'], expire: [], paths: ['/secret50/'], lostSlugs: [], refetch: [] },
  ]);
  expect(lines).toMatchObject([{ purged: '[hidden] api portal' }]);
  expect(JSON.stringify(lines)).not.toContain('secret50');
});
