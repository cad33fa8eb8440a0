import { startBrowser } from '../support/browser';
import { cleanUpAfterTests } from '../support/cleanup';
import { range, request, until } from '../support/net';
import { postEvent } from '../support/payloads';
import { SECRET, cli } from '../support/sidecar';
import { startSite } from '../support/small-site';
import { startVarnish } from '../support/varnish';

cleanUpAfterTests();

const TITLE = `<img src=x onerror="document.title='run'"><script>alert(1)</script></li> & "quotes" \u001b[31m${'long'.repeat(40)}`;
let site,
  sidecar,
  extra = '<p>Paid text</p>';
const facts = async () => JSON.parse((await request(sidecar.port, '/status.json')).text);

beforeAll(async () => {
  site = await startSite((path) => (path === '/a1/' ? extra : ''), { count: 2 });
  sidecar = await site.start({ WATCH_RATE: '10', VARNISH_WORK_DIRS: site.nodes[0].workDir });
});

test('a working site has its verdict, its hit ratio and memory, and what the audit found', async () => {
  extra = '';
  await sidecar.logged(/address \/a1\//, 60_000);
  await sidecar.deliver(postEvent('one', { title: 'First' }));
  await sidecar.logged(/post one/);
  const { code, stdout } = await cli(['status'], sidecar.env);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(
      /^Working [^]*Up, [\d.]+% hits, [\d.]+ of 1024 MB used[^]*found 1 stale[^]*“First”: retitled. Learned by webhook; on every node in \d+ m?s.\n +Purged: the post, [^]*Learned by the audit/,
    ),
  ]);
});

test('it is not reachable through the VCL, and holds no secret and nothing of a draft', async () => {
  const node = await startVarnish({ ports: { 2368: site.origin.port, 3000: sidecar.port } });
  for (const path of ['/status', '/status.json', '/webhook/../status', '/status/webhook'])
    for (const method of ['GET', 'POST'])
      expect((await request(node.port, path, { method })).text).not.toContain('ghost-sidecar');

  await sidecar.deliver(postEvent('hush-slug', { status: 'draft', title: 'hush' }));
  await sidecar.deliver(
    postEvent('hush-slug', {
      status: 'draft',
      title: 'hush',
      previous: { status: 'published', title: 'Was public', slug: 'was' },
    }),
  );
  await sidecar.logged(/unpublished or deleted/);
  const all = JSON.stringify(await facts()) + (await request(sidecar.port, '/status')).text;
  expect([all.includes('Was public'), all.includes('hush'), all.includes(SECRET)]).toEqual([
    true,
    false,
    false,
  ]);
});

test('it keeps the last 50 changes, also across a restart', async () => {
  for (const n of range(60)) await sidecar.deliver(postEvent(`many-${n}`, { title: `Many ${n}` }));
  await sidecar.logged(/post many-60/);
  await sidecar.stop();
  expect(await cli(['status'], sidecar.env)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Not running\n.*systemctl start/),
  });
  sidecar = await site.start(sidecar.env);
  const { changes, audit } = await facts();
  expect([changes.length, changes[0].subject, audit.stale]).toEqual([
    50,
    'The post “Many 60”',
    [expect.objectContaining({ path: '/a1/' })],
  ]);
});

test('Chromium shows a dead node and a title full of markup, on a phone in the dark', async () => {
  sidecar = await site.start({ ...sidecar.env, PORT: undefined });
  await site.nodes[1].stop();
  expect((await facts()).problems).toEqual([expect.stringContaining('No answer from Varnish')]);
  await sidecar.deliver(postEvent('marked', { title: TITLE }));
  await sidecar.logged(/post marked/);

  const page = await (
    await startBrowser()
  ).newPage({ viewport: { width: 360, height: 900 }, colorScheme: 'dark' });
  const [requests, complaints] = [[], []];
  page
    .on('request', (each) => requests.push(each.url()))
    .on('console', (message) => complaints.push(message.text()));
  await page.goto(`http://127.0.0.1:${sidecar.port}/status`);
  if (process.env.STATUS_PICTURE) await page.screenshot({ path: process.env.STATUS_PICTURE });
  expect(await page.locator('main').innerText()).toMatch(
    /Needs attention: 1 problem[^]*Check that it runs[^]*Down, 1 purge waiting[^]*has not reached every node yet/,
  );
  expect(await page.locator('bdi').first().textContent()).toBe(`The post “${TITLE}”`);
  expect([
    await page.locator('img, script, form').count(),
    await page.locator('svg g').count(),
    requests.length,
    complaints,
  ]).toEqual([0, 24, 1, []]);
  expect(
    await page.evaluate(
      '[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]',
    ),
  ).toEqual([360, 'rgb(20, 23, 28)']);
  const { code, stdout } = await cli(['status'], sidecar.env);
  expect([code, stdout.includes('\u001b')]).toEqual([1, false]);

  await startVarnish({ port: site.nodes[1].port, ports: { 2368: site.origin.port } });
  await until(async () => (await facts()).changes[0].ms > 0, 'the time to the last node');
});
