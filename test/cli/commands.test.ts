import { createProgram } from '../../src/cli/program';
import { cleanUpAfterTests } from '../support/cleanup';
import { freePort, range } from '../support/net';
import { startRig } from '../support/rig';
import { cli, cliOnTerminal } from '../support/sidecar';
import { PLAIN_VCL } from '../support/varnish';

cleanUpAfterTests();

const paths = (command, path = []) => [
  path,
  ...command.commands.flatMap((each) => paths(each, [...path, each.name()])),
];

test.each(paths(createProgram()).map((path) => [path]))('%j has --help with an example', async (path) => {
  expect(await cli([...path, '--help'], {})).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Example:\n  ghost-sidecar '),
  });
});

test.each([
  [['nonsense'], /unknown command/],
  [['purge'], /either one or more URLs, or --all/],
  [['purge', '/a/', '--all'], /either/],
  [['purge', 'https://other.test/a/'], /is not on http:\/\/blog.test/],
  [['warm', '--rate', 'fast'], /Give a number/],
  [['setup'], /GHOST_ADMIN_API_KEY is not set/],
  [['setup', '--target', 'sidecar:3000'], /--target has no scheme/],
  [['--config', 'missing.env', 'warm'], /There is no file/],
  [['posts', 'set-visibility', 'secret'], /public, members, paid/],
  [['airtable', 'sync'], /AIRTABLE_API_KEY[^]*AIRTABLE_BASE_ID[^]*AIRTABLE_TABLE/],
  [['push', 'test'], /Push is off/],
])('%j is explained without a stack trace', async (args, message) => {
  const { code, stderr } = await cli(args, { GHOST_URL: 'http://blog.test' });
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});

describe('purge and warm', () => {
  let rig, env;
  const sitemap = (locations) => (_, response) =>
    response.end(locations.map((path) => `<loc>http://blog.test${path}</loc>`).join(''));
  const pages = range(10).map((n) => `/w${n}/`);
  const withSitemap = (each) =>
    Object.assign(each.origin.routes, {
      '/sitemap.xml': sitemap(['/sitemap-posts.xml']),
      '/sitemap-posts.xml': sitemap(pages),
    });
  beforeAll(async () => {
    rig = await startRig({ count: 2 });
    withSitemap(rig);
    env = { GHOST_URL: 'http://blog.test', VARNISH_URLS: rig.nodes.map(({ url }) => url).join() };
  });

  test('purge reports for each node, and a dead one fails it without stopping the others', async () => {
    const dead = `http://127.0.0.1:${await freePort()}`;
    for (const path of ['/a/', '/b/', '/c/']) await rig.makeStale(path);
    const { code, stdout } = await cli(['purge', 'http://blog.test/a/', '/b'], {
      ...env,
      VARNISH_URLS: `${dead},${env.VARNISH_URLS}`,
    });
    expect(code).toBe(1);
    expect(stdout.trim().split('\n')).toEqual([
      expect.stringContaining(`${dead}: failed. No answer`),
      ...rig.nodes.map(({ url }) => `${url}: purged 2 URLs`),
    ]);
    for (const node of rig.nodes) {
      expect(
        await Promise.all(['/a/', '/b/', '/c/'].map(async (path) => (await rig.read(path, node)).text)),
      ).toEqual(['/a/ v2', '/b/ v2', '/c/ v1']);
    }
  });

  test.each([
    [['--all'], 'v2'],
    [['--all', '--soft'], 'v1'],
    [['/soft-2/', '--soft'], 'v1'],
  ])('purge %j', async (args, first) => {
    const path = args[0] === '--all' ? `/all-${args.length}/` : args[0];
    await rig.makeStale(path);
    expect((await cli(['purge', ...args], env)).code).toBe(0);
    expect((await rig.read(path)).text).toBe(`${path} ${first}`);
    await rig.fresh(path);
  });

  test("purge --all goes by the sitemap on an operator's own VCL", async () => {
    const plain = await startRig({ vcl: PLAIN_VCL });
    withSitemap(plain);
    await plain.makeStale('/w3/');
    expect((await cli(['purge', '--all'], { ...env, VARNISH_URLS: plain.nodes[0].url })).code).toBe(0);
    expect((await plain.read('/w3/')).text).toBe('/w3/ v2');
  });

  test('warm fills every node no faster than its rate, with a progress bar', async () => {
    const started = Date.now();
    const { code, output } = await cliOnTerminal(['warm', '--rate', '10'], env);
    expect(Date.now() - started).toBeGreaterThan(1900);
    expect([code, output]).toEqual([
      0,
      expect.stringMatching(/Warming \[#+\.+\] \d+\/20[^]*warmed 10 of 10 pages/),
    ]);
    for (const node of rig.nodes)
      for (const path of pages) expect((await rig.read(path, node)).cache).toBe('HIT');
  });
});
