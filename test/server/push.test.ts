import { cleanUpAfterTests } from '../support/cleanup';
import { startFcm, startNtfy } from '../support/fake-push';
import { range, serve, sleep, startRelay, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { startRig } from '../support/rig';
import { cli } from '../support/sidecar';

cleanUpAfterTests();

let rig;
beforeAll(async () => void (rig = await startRig()));

const published = (slug, fields = {}) =>
  postEvent(slug, {
    event: 'post.published',
    previous: { status: 'draft' },
    published_at: new Date().toISOString(),
    excerpt: 'Text',
    ...fields,
  });
const unpublished = (slug) =>
  postEvent(slug, { event: 'post.unpublished', status: 'draft', previous: { status: 'published' } });

describe.each([
  ['ntfy', startNtfy],
  ['fcm', startFcm],
])('%s', (name, startFake) => {
  let fake;
  beforeEach(async () => void (fake = await startFake()));
  const sent = (count = 1) => until(() => fake.sent.length >= count, 'a notification');
  const attempted = () => until(() => fake.attempts.length > 0, 'an attempt');

  test('a long message is cut between characters', async () => {
    const family = '👩‍👩‍👧';
    const sidecar = await rig.start(fake.env);
    await sidecar.deliver(
      published('long', {
        title: 'Line\r\nbreak',
        excerpt: family.repeat(900),
        feature_image: 'http://blog.test/a.png',
      }),
    );
    await sidecar.deliver(
      published('longer', { title: '"'.repeat(9000), feature_image: `http://blog.test/${'a'.repeat(9000)}` }),
    );
    await sent(2);
    expect(fake.sent).toMatchObject([
      {
        title: 'Line break',
        text: expect.stringMatching(new RegExp(`^(${family}){90,}…$`, 'u')),
        url: 'http://blog.test/long/',
        image: 'http://blog.test/a.png',
      },
      { title: expect.stringMatching(/^"+…$/), image: undefined },
    ]);
  });

  test('an outage and a kill -9 lose nothing, and Retry-After holds across the restart', async () => {
    fake.fault = () => [503, {}, { 'retry-after': '3' }];
    const sidecar = await rig.start(fake.env);
    await sidecar.deliver(published('kept'));
    await sidecar.logged(/retrySeconds/);
    expect(await sidecar.metrics()).toContain(`push_backlog{backend="${name}"} 1`);
    await sidecar.stop('SIGKILL');
    fake.fault = undefined;
    const again = await rig.start(sidecar.env);
    await again.deliver(published('kept'));
    await again.logged(/notification sent/);
    expect([
      fake.attempts.length,
      fake.attempts[1] - fake.attempts[0] >= (name === 'fcm' ? 10_000 : 3000),
    ]).toEqual([2, true]);
    expect(await again.metrics()).toContain(`push_total{backend="${name}",outcome="sent"} 1`);
    expect(sidecar.child.output + again.child.output).not.toMatch(/secret|PRIVATE KEY/);
  });

  test('a permanent error is tried once and logged with its fix, and doctor repeats it', async () => {
    fake.fault = () => fake.attempts.length === 1 && [403, {}];
    // Doctor visits the site itself, so here that is the node.
    const sidecar = await rig.start({ ...fake.env, GHOST_URL: rig.nodes[0].url });
    await sidecar.deliver(published('refused'));
    await sidecar.logged(/403.*(NTFY_TOKEN|Enable the Firebase)/);
    await sleep(1200);
    expect(fake.attempts).toHaveLength(1);
    expect((await cli(['doctor'], sidecar.env)).stdout).toMatch(new RegExp(`FAIL +push ${name}: .*403`));
  });

  test('a 429 waits long', async () => {
    fake.fault = () => [429, { code: 42908 }];
    const sidecar = await rig.start(fake.env);
    await sidecar.deliver(published('limited'));
    await sidecar.logged(new RegExp(`"retrySeconds":${name === 'fcm' ? 60 : 3600},`));
  });

  test('old news is given up', async () => {
    fake.fault = () => [500, {}];
    const sidecar = await rig.start({ ...fake.env, PUSH_MAX_AGE_HOURS: '0.001' });
    await sidecar.deliver(published('stale'));
    await sidecar.logged(/notification expired/);
    // FCM's least wait is longer than this news lasts.
    expect(fake.attempts.length > 1).toBe(name === 'ntfy');
  });

  test('a waiting notification is dropped with its post, and loses its text behind a paywall', async () => {
    fake.fault = () => [500, {}];
    const sidecar = await rig.start(fake.env);
    for (const slug of ['dropped', 'walled']) await sidecar.deliver(published(slug));
    await sidecar.logged(/retrySeconds/);
    await sidecar.deliver(unpublished('dropped'));
    await sidecar.deliver(
      postEvent('walled', {
        visibility: 'paid',
        excerpt: 'Text',

        previous: { visibility: 'public' },
      }),
    );
    fake.fault = undefined;
    await sent();
    expect(fake.sent).toMatchObject([
      { url: 'http://blog.test/walled/', text: expect.not.stringContaining('Text') },
    ]);
  });

  test('a hanging back end delays no purge', async () => {
    fake.fault = () => new Promise(() => undefined);
    const sidecar = await rig.start(fake.env);
    await sidecar.deliver(published('first'));
    await attempted();
    await rig.makeStale(`/second-${name}/`);
    await sidecar.deliver(published(`second-${name}`));
    await rig.fresh(`/second-${name}/`);
    expect((await sidecar.health()).push).toEqual([{ backend: name, waiting: 2 }]);
    await sidecar.stop('SIGKILL');
  });

  test('it waits for the purge, but not for long', async () => {
    const link = await startRelay(rig.nodes[0].port);
    link.intercept = () => undefined;
    const sidecar = await rig.start({ ...fake.env, VARNISH_URLS: link.url });
    await sidecar.deliver(published('patient'));
    await sleep(1500);
    expect(fake.sent).toEqual([]);
    await sent();
  });

  test('push test sends one sample, and fails honestly', async () => {
    const env = { GHOST_URL: 'http://blog.test', ...fake.env };
    expect([await cli(['push', 'test'], env), fake.sent.length]).toMatchObject([
      { code: 0, stdout: `${name}: sent\n` },
      1,
    ]);
    fake.revoked = true;
    expect(await cli(['push', 'test'], { ...env, NTFY_TOKEN: 'wrong' })).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/NTFY_TOKEN|invalid_grant.*new key/),
    });
  });
});

test('one access token serves many sends, and a broken account file stops neither purging nor ntfy', async () => {
  const [fcm, ntfy] = [await startFcm(), await startNtfy()];
  const sidecar = await rig.start(fcm.env);
  for (const n of range(3)) await sidecar.deliver(published(`post-${n}`));
  await until(() => fcm.sent.length === 3, 'three notifications');
  expect(fcm.exchanges).toBe(1);

  const broken = await rig.start({ ...fcm.env, ...ntfy.env, FCM_SERVICE_ACCOUNT_FILE: __filename });
  await broken.deliver(published('still'));
  await broken.logged(/"purged"[^]*notification sent/);
  expect((await broken.health()).problems).toEqual([expect.stringContaining("not a service account's key")]);
});

test('FCM gets one try with a new token after a 401, but not for a fault of the APNs key; and old news has no life left', async () => {
  const fcm = await startFcm();
  const sidecar = await rig.start({ ...fcm.env, PUSH_MAX_AGE_HOURS: '2' });
  await sidecar.deliver(published('first', { published_at: new Date(Date.now() - 3_600_000).toISOString() }));
  await sidecar.logged(/notification sent/);
  const [{ android, webpush, apns }] = fcm.messages;
  for (const seconds of [
    parseInt(android.ttl),
    Number(webpush.headers.TTL),
    apns.headers['apns-expiration'] - Date.now() / 1000,
  ])
    expect(Math.abs(seconds - 3600)).toBeLessThan(100);

  fcm.token = 'access-secret-2';
  await sidecar.deliver(published('second'));
  await until(() => fcm.sent.length === 2, 'the second try');
  fcm.fault = () => [401, { error: { details: [{ errorCode: 'THIRD_PARTY_AUTH_ERROR' }] } }];
  await sidecar.deliver(published('third'));
  await sidecar.logged(/APNs or web-push key/);
  expect([fcm.exchanges, fcm.attempts.length]).toEqual([2, 4]);
});

test('an ordinary web page is not taken for ntfy or FCM', async () => {
  const { url } = await serve((_, response) => response.end('<html>Welcome</html>'));
  const env = {
    ...(await startFcm()).env,
    GHOST_URL: 'http://blog.test',
    NTFY_URL: `${url}/topic`,
    FCM_API_URL: url,
  };
  expect(await cli(['push', 'test'], env)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/ntfy: failed.*NTFY_URL.*\nfcm: failed.*FCM_API_URL/),
  });
});
