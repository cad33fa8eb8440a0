import { cleanUpAfterTests } from '../support/cleanup';
import { freePort } from '../support/net';
import { cli, cliOnTerminal } from '../support/sidecar';
import { startSite } from '../support/small-site';

cleanUpAfterTests();

let site;
beforeAll(async () => void (site = await startSite(() => `<p class="now">${Date.now()}</p>`, { count: 2 })));

test('a fresh site passes, with progress, though its theme prints the time', async () => {
  expect(await cliOnTerminal(['verify'], site.env)).toMatchObject({
    code: 0,
    output: expect.stringMatching(/Verifying \[[^]*(9 pages, 9 fresh, 0 stale[^]*){2}/),
  });
  expect(site.audits()).toEqual([]);
});

test('a stale page fails it and shows the difference, and only --fix changes anything', async () => {
  site.origin.edit('/a5/');
  const { code, stdout } = await cli(['verify'], site.env);
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/\/a5\/ is cached, \d+ s old, and STALE.\n +cached: .*v1\n +Ghost: .*v2\n/),
  ]);
  const report = JSON.parse((await cli(['verify', '/a5', '--json'], site.env)).stdout);
  expect(report).toMatchObject({
    ok: false,
    nodes: Array(2).fill({ pages: [{ path: '/a5/', state: 'stale' }] }),
  });

  expect((await cli(['verify', '--fix'], site.env)).code).toBe(0);
  for (const node of site.nodes)
    expect([(await site.read('/a5/', node)).text, (await site.read('/a6/', node)).cache]).toEqual([
      expect.stringContaining('v2'),
      'HIT',
    ]);
});

test('a time and a price that differ are stale, and --fix purges them', async () => {
  let text = 'Doors open 19:00, tickets $20';
  site.origin.routes['/event/'] = (_, response) => response.end(`<p>${text}</p>`);
  await site.read('/event/');
  text = 'Doors open 20:30, tickets $45';
  expect((await cli(['verify', '/event/', '--fix'], site.env)).stdout).toMatch(
    /STALE. It has been purged[^]*Only words differ/,
  );
  expect((await site.read('/event/')).text).toContain(text);
});

test.each([
  ['/a1/', undefined, /is cached, \d+ s old, and fresh/],
  ['/unread/', undefined, /not cached: no reader has asked/],
  ['/members/api/x/', undefined, /not cached: its path is one of Ghost's private ones/],
  ['/a1/?gift=1', undefined, /not cached: its query string/],
  ['/moved/', [301, { location: '/a1/' }], /not cached: Ghost answers 301, to \/a1\//],
  ['/mine/', [200, { 'cache-control': 'private' }], /not cached: Ghost marks it private/],
])('of %s it says whether it is cached, or why not', async (path, answer, expected) => {
  if (answer) site.origin.routes[path] = (_, response) => response.writeHead(...answer).end();
  const env = { ...site.env, VARNISH_URLS: site.nodes[0].url };
  for (let run = 0; run < (path === '/unread/' ? 2 : 1); run++)
    expect(await cli(['verify', path], env)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(expected),
    });
});

test('a dead node fails it without stopping the others', async () => {
  const env = { ...site.env, VARNISH_URLS: `127.0.0.1:${await freePort()},${site.nodes[0].url}` };
  expect(await cli(['verify', '/a1/'], env)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/failed. No answer[^]*1 fresh/),
  });
});
