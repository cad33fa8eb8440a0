import { inspect } from 'node:util';
import { NodeError, isFromVarnish, isHit, varnishIds } from '../../../src/delivery/varnish-node';
import { PURGED, nodeAnswering, restoreSpies } from './fakes';

restoreSpies();

const HIT = { headers: { 'x-cache': 'HIT' }, data: 'stored' };
const LONG_KEYS = ['a'.repeat(4000), 'b'.repeat(4000)];

describe('every request', () => {
  test("has the site's host and protocol, and cannot be led to another server", () => {
    expect(nodeAnswering({}).defaults).toMatchObject({
      headers: {
        Host: 'blog.test:8443',
        'X-Forwarded-Proto': 'https',
        'User-Agent': 'ghost-sidecar',
        Accept: '*/*',
      },
      proxy: false,
      maxRedirects: 0,
    });
  });

  test('takes an answer of any status as text, up to 64 MiB', () => {
    const { defaults } = nodeAnswering({});
    expect(defaults).toMatchObject({
      validateStatus: null,
      responseType: 'text',
      maxContentLength: 67_108_864,
    });
  });

  test('reuses connections, and drops an idle one before Varnish does', () => {
    const { httpAgent, httpsAgent } = nodeAnswering({}).defaults;
    for (const { options } of [httpAgent, httpsAgent]) {
      expect(options).toMatchObject({ keepAlive: true, timeout: 4000 });
    }
  });

  test('has a timeout, and only a PURGE has the token', async () => {
    const { node, requests } = nodeAnswering(PURGED);
    await node.get('/a/', { Cookie: 'c' });
    await node.purge('/a/');
    expect(requests).toEqual([
      { method: 'GET', url: 'http://node.test/a/', headers: { Cookie: 'c' }, timeout: 30_000 },
      {
        method: 'PURGE',
        url: 'http://node.test/a/',
        headers: { 'X-Purge-Token': 'secret-token' },
        timeout: 5000,
      },
    ]);
  });

  test.each([
    ['timed out', 'timed out'],
    ['', 'ECONNREFUSED'],
  ])('that fails with %j throws a NodeError that says %j, and not the token', async (message, cause) => {
    const failure = Object.assign(new Error(message), { code: 'ECONNREFUSED', config: 'secret-token' });
    const { node } = nodeAnswering(failure);
    const error = await node.purge('/').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NodeError);
    expect(error.message).toBe(`No answer from Varnish (${cause}). Check that it runs, and VARNISH_URLS.`);
    expect(inspect(error)).not.toContain('secret-token');
  });
});

describe('a purge', () => {
  test('by keys goes to the home page, in as many requests as the keys need', async () => {
    const { node, requests } = nodeAnswering(PURGED);
    expect(await node.invalidate(LONG_KEYS, ['c'])).toBe('xkey');
    expect(requests).toMatchObject([
      { url: 'http://node.test/blog/', headers: { 'X-Purge-Keys': LONG_KEYS[0] } },
      { url: 'http://node.test/blog/', headers: { 'X-Purge-Keys': LONG_KEYS[1], 'X-Expire-Keys': 'c' } },
    ]);
  });

  test('by keys is one request to a plain VCL', async () => {
    const { node, requests } = nodeAnswering({});
    expect(await node.invalidate(LONG_KEYS, [], '/a/')).toBe('plain');
    expect(requests).toMatchObject([{ url: 'http://node.test/a/' }]);
  });

  test("learns the VCL's kind, edition and time from each answer", async () => {
    const { node } = nodeAnswering(
      { headers: { 'x-ghost-purge': 'bans' } },
      { headers: { ...PURGED.headers, 'x-ghost-tick': '1234' } },
      {},
    );
    expect([await node.purge('/'), node.edition, node.tick]).toEqual(['bans', 1, undefined]);
    expect([await node.purge('/'), node.edition, node.tick]).toEqual(['xkey', 3, 1234]);
    expect([await node.purge('/'), node.tick]).toEqual(['plain', undefined]);
  });

  test.each(['Varnish', 'Vinyl-Cache'])('that %s itself answers with 404 is done', async (server) => {
    const { node } = nodeAnswering({ status: 404, headers: { server } });
    expect(await node.purge('/')).toBe('plain');
  });

  test.each([401, 403, 405])('that is refused with %i names the ACL and the token', async (status) => {
    const { node } = nodeAnswering({ status, statusText: 'No', headers: { server: 'Varnish' } });
    await expect(node.purge('/')).rejects.toThrow(
      new RegExp(`^PURGE was answered ${status} No\\. .*purge ACL.*VARNISH_PURGE_TOKEN`),
    );
  });

  test.each([
    ['a 200 from Ghost', { headers: { 'x-powered-by': 'Express' } }],
    ['a 404 from Ghost', { status: 404, headers: { server: 'Varnish', 'x-powered-by': 'Express' } }],
    ['a 404 from another server', { status: 404, headers: { server: 'nginx before Varnish' } }],
    ['a redirect', { status: 300 }],
    ['an error', { status: 503, headers: { server: 'Varnish' } }],
  ])('that gets %s has failed', async (_, answer) => {
    await expect(nodeAnswering(answer).node.purge('/')).rejects.toThrow('that its VCL handles PURGE');
  });
});

test('sharing is announced at a path without a page, and is on only if the VCL says so', async () => {
  const { node, requests } = nodeAnswering({ headers: { 'x-ghost-sharing': 'on' } }, {});
  expect([await node.saySharing('on'), await node.saySharing('off')]).toEqual([true, false]);
  const url = 'http://node.test/blog/.ghost-sidecar';
  expect(requests).toMatchObject([
    { method: 'PURGE', url, headers: { 'X-Ghost-Sharing': 'on', 'X-Purge-Token': 'secret-token' } },
    { method: 'PURGE', url, headers: { 'X-Ghost-Sharing': 'off' } },
  ]);
});

describe('a peek', () => {
  test('asks for the stored page only', async () => {
    const { node, requests } = nodeAnswering(HIT);
    expect(await node.peek('/a/', { Cookie: 'c' })).toMatchObject({ stored: HIT, askedGhost: false });
    expect(requests).toMatchObject([
      { method: 'GET', headers: { Cookie: 'c', 'Cache-Control': 'only-if-cached' } },
    ]);
  });

  test('gives no reason for a page that is merely not stored', async () => {
    const { node } = nodeAnswering({ status: 504, headers: { 'x-not-cached': 'Not stored' } });
    expect(await node.peek('/a/')).toEqual({ askedGhost: false });
  });

  test.each([
    ['it has expired, and its next reader has it fetched again', true],
    ['it is too large to store', false],
  ])('hands on the reason %j', async (why, isExpired) => {
    const { node } = nodeAnswering({ status: 504, headers: { 'x-not-cached': why } });
    expect(await node.peek('/a/')).toEqual({ why, isExpired, askedGhost: false });
  });

  test('says when the VCL has asked Ghost all the same', async () => {
    const { node } = nodeAnswering({ headers: { 'x-cache': 'MISS' } });
    expect(await node.peek('/a/')).toEqual({ askedGhost: true });
  });
});

describe('a render', () => {
  test('passes the cache by sending credentials', async () => {
    const { node, requests } = nodeAnswering({ data: 'new' });
    expect((await node.render('/a/', { Cookie: 'c' })).data).toBe('new');
    expect(requests).toMatchObject([{ method: 'GET', headers: { Cookie: 'c', Authorization: 'None' } }]);
  });

  test.each([
    ['/a/', /\/a\/\?uncached=[\w-]{36}$/],
    ['/a/?page=2', /\/a\/\?page=2&uncached=[\w-]{36}$/],
  ])('of %s that hits the cache even so asks again with a new query', async (path, url) => {
    const { node, requests } = nodeAnswering(HIT, { data: 'new' });
    expect((await node.render(path, {}, 'HEAD')).data).toBe('new');
    expect(requests[1]).toMatchObject({ method: 'HEAD', url: expect.stringMatching(url) });
  });
});

test.each([
  [{}, { ids: [], fromVarnish: false, hit: false }],
  [{ 'x-varnish': '32770' }, { ids: ['32770'], fromVarnish: true, hit: false }],
  [{ 'x-varnish': '32770 3' }, { ids: ['32770', '3'], fromVarnish: true, hit: true }],
  [{ 'x-vinyl': '5 3' }, { ids: ['5', '3'], fromVarnish: true, hit: true }],
  [{ 'x-cache': 'PASS' }, { ids: [], fromVarnish: true, hit: false }],
  [{ 'x-cache': 'HIT' }, { ids: [], fromVarnish: true, hit: true }],
  [{ 'x-cache': 'HIT from cdn' }, { ids: [], fromVarnish: false, hit: true }],
  [{ 'x-cache': 'TCP_MISS' }, { ids: [], fromVarnish: false, hit: false }],
])('an answer with the headers %j is read as %j', (headers, expected) => {
  const answer = { headers };
  expect({ ids: varnishIds(answer), fromVarnish: isFromVarnish(answer), hit: isHit(answer) }).toEqual(
    expected,
  );
});

test('a purge says whether its repeat follows', async () => {
  const { node, requests } = nodeAnswering(PURGED);
  await node.invalidate(['a'], [], '/', 'follows');
  expect(requests[0].headers['X-Ghost-Repeat']).toBe('follows');
});

test('a second purge in one tick counts as of the next, as a render between the two does', async () => {
  const ticks = ['10', '10', '10', '11'];
  const { node } = nodeAnswering(
    ...ticks.map((tick) => ({ headers: { ...PURGED.headers, 'x-ghost-tick': tick } })),
  );
  const counted = [];
  while (counted.length < ticks.length) counted.push(await node.purge('/').then(() => node.tick));
  expect(counted).toEqual([10, 11, 11, 11]);
});
