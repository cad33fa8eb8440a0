// What Varnish does without the sidecar's lease. An Age header stands in for the time that a page has been stored.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, cleanup } from '../support/cleanup';
import { freePort, range, request, serve, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { inFull } from '../support/tiers';
import { RELEASES, bansVcl, shippedVcl, startVarnish } from '../support/varnish';

afterAll(() => cleanup());

async function lab({ ports = {}, ...options } = {}) {
  const origin = await startOrigin();
  const { port } = await startVarnish({ ports: { 2368: origin.port, ...ports }, ...options });
  const get = (path, headers = {}) => request(port, path, { headers: { host: 'blog.test', ...headers } });
  return {
    origin,
    get,
    renew: (host = 'blog.test') =>
      request(port, '/.x', { method: 'PURGE', headers: { host, 'x-ghost-sharing': 'off' } }),
    /** Stores the page as if that many seconds ago, and then edits it. */
    async storeOld(path, age = 51, headers = {}) {
      origin.routes[path] = (_, response) => response.setHeader('age', age).end(origin.body(path));
      await get(path, headers);
      delete origin.routes[path];
      origin.edit(path);
    },
  };
}

const answering = (status) => (_, response) => response.writeHead(status).end();

describe.each(RELEASES)('Varnish %s, which no sidecar has told anything', (release) => {
  let site;
  beforeAll(async () => (site = await lab({ release })));

  test('serves a page that is under 50 s old', async () => {
    await site.storeOld('/young/', 10);
    expect((await site.get('/young/')).text).toBe('/young/ v1');
  });

  test.each(['/old/', '/rss/', '/sitemap.xml', '/robots.txt', '/llms.txt'])(
    'gives the next reader of %s a new copy once it is older, and stores that',
    async (path) => {
      await site.storeOld(path, 3600);
      const [first, second] = [await site.get(path), await site.get(path)];
      expect([first.text, second.text, second.cache]).toEqual([`${path} v2`, `${path} v2`, 'HIT']);
    },
  );

  test('fetches it once for all its readers', async () => {
    await site.storeOld('/crowd/');
    site.origin.routes['/crowd/'] = (_, response) => setTimeout(() => response.end('new'), 200);
    const answers = await Promise.all(range(10).map(() => site.get('/crowd/')));
    expect([answers.map(({ text }) => text), site.origin.fetches('/crowd/')]).toEqual([
      Array(10).fill('new'),
      2,
    ]);
  });

  test('serves the old page while Ghost is down', async () => {
    await site.storeOld('/down/');
    site.origin.routes['/down/'] = (_, response) => response.destroy();
    expect([(await site.get('/down/')).text, (await site.get('/down/')).text]).toEqual([
      '/down/ v1',
      '/down/ v1',
    ]);
  });

  test('never serves a deleted post again, though Ghost goes down afterwards', async () => {
    await site.storeOld('/deleted/');
    // The 404 is too old as well, so that it cannot hide the old page.
    site.origin.routes['/deleted/'] = (_, response) => response.writeHead(404, { age: 60 }).end();
    expect((await site.get('/deleted/')).status).toBe(404);
    site.origin.routes['/deleted/'] = answering(503);
    expect((await site.get('/deleted/')).status).toBe(503);
  });

  test("does not take a reader's word for the lease", async () => {
    await site.storeOld('/claimed/');
    const headers = { 'ghost-lease': 'held', 'x-ghost-sharing': 'off' };
    expect((await site.get('/claimed/', headers)).text).toBe('/claimed/ v2');
  });

  test('keeps old pages once it has a lease, even those that were peeked at before', async () => {
    await site.storeOld('/leased/', 3600);
    const peeked = await site.get('/leased/', { 'cache-control': 'only-if-cached' });
    expect(peeked.headers['x-not-cached']).toMatch(/expired/);
    await site.renew();
    expect((await site.get('/leased/', { 'ghost-lease': 'lapsed' })).text).toBe('/leased/ v1');
  });
});

// test/server/fail-safe.test.ts has the real process.
for (const release of inFull(...RELEASES))
  test.concurrent(`Varnish ${release} lets a lease lapse after 45 s`, async () => {
    const { get, renew, storeOld } = await lab({ release });
    await storeOld('/a/');
    await renew();
    await sleep(30_000);
    expect((await get('/a/')).text).toBe('/a/ v1');
    await sleep(15_100);
    expect((await get('/a/')).text).toBe('/a/ v2');
  });

test("one site's lease does not cover another site on the same Varnish", async () => {
  const { get, renew, storeOld } = await lab({ vcl: shippedVcl('examples/shared.vcl') });
  const hosts = ['blog.example.com', 'other.example.com'];
  for (const host of hosts) await storeOld(`/blog/${host}/`, 51, { host });
  await renew(hosts[0]);
  const answers = await Promise.all(hosts.map((host) => get(`/blog/${host}/`, { host })));
  expect(answers.map(({ cache }) => cache)).toEqual(['HIT', 'MISS']);
});

describe("the manual's lines of VCL", () => {
  const manual = readFileSync(join(ROOT, 'docs/failures.md'), 'utf8');
  const [forAnotherPurger, forBans] = manual.match(/(?<=```vcl\n)[^`]+/g);
  const withLines = (vcl, lines) => vcl.replace('include "ghost/single-site.vcl";', `${lines}$&`);

  test('one keeps pages for their day under another purger, whose ACL may be named "purge"', async () => {
    const ownAcl =
      'acl purge { "127.0.0.1"; }\nsub vcl_recv { if (client.ip !~ purge) { return (purge); } }\n';
    const { get, storeOld } = await lab({ vcl: withLines(shippedVcl(), forAnotherPurger + ownAcl) });
    await storeOld('/a/', 3600);
    expect((await get('/a/')).text).toBe('/a/ v1');
  });

  test("one has bans.vcl go by the proxy's probe", async () => {
    const linksPort = await freePort();
    const { get, storeOld } = await lab({ vcl: withLines(bansVcl(), forBans), ports: { 3001: linksPort } });
    await storeOld('/a/');
    await storeOld('/b/');
    expect((await get('/a/')).text).toBe('/a/ v2');

    let fetchesThroughProxy = 0;
    await serve(({ url }, response) => {
      if (url.includes('doctor')) fetchesThroughProxy++;
      response.writeHead(219).end();
    }, linksPort);
    await until(() => get(`/?doctor=${Math.random()}`).then(() => fetchesThroughProxy > 0), 'the probe');
    expect((await get('/b/')).text).toBe('/b/ v1');
  });
});
