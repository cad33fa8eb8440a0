// The VCL's side of shared pages, before a scripted sidecar.
import { cleanUpAfterTests } from '../support/cleanup';
import { range, readBody, request, serve, sleep, until } from '../support/net';
import { startOrigin } from '../support/origin';
import { RELEASES, startVarnish } from '../support/varnish';

cleanUpAfterTests();

describe.each(RELEASES)('Varnish %s', (release) => {
  let origin,
    varnish,
    version = 1;
  const asked = [];
  const heldRenders = [];
  const send = (path, options = {}, headers = {}) =>
    request(varnish.port, path, { ...options, headers: { host: 'blog.test', ...headers } });
  const as = (name, path, options = {}) => send(path, options, { cookie: `ghost-members-ssr=${name}` });
  const lease = (word = 'on') => send('/.x', { method: 'PURGE' }, { 'x-ghost-sharing': word });

  beforeAll(async () => {
    origin = await startOrigin();
    const proxy = await serve(({ url, headers }, response) => {
      if (url.includes('/alive')) return response.writeHead(219).end();
      asked.push(headers);
      const member = headers.cookie?.split('=')[1];
      if (member === 'cut' || (url === '/cut/' && !member)) return response.destroy();
      if (headers['ghost-ask'])
        return response
          .writeHead(204, { 'ghost-answer': headers['ghost-ask'] === 'class' ? `class ${member[0]}` : 'own' })
          .end();
      if (url === '/slow/') return heldRenders.push(response);
      const shared = { '/personal/': { 'ghost-shared': 'no', 'ghost-answer': 'own' }, '/unvouched/': {} }[
        url
      ] ?? { 'ghost-shared': 'yes' };
      const common = { 'ghost-links': 'linked', 'content-type': 'text/html' };
      if (!headers['ghost-class'])
        return response.writeHead(200, { ...common, 'cache-control': 'public' }).end('visitor');
      response
        .writeHead(200, { ...common, 'cache-control': 'private', ...shared })
        .end(`${headers['ghost-class']} v${version}`);
    });
    varnish = await startVarnish({ release, ports: { 2368: origin.port, 3001: proxy.port } });
    await until(async () => (await send(`/?doctor=${Math.random()}`)).text === 'visitor', 'the proxy');
  });
  /** As the sidecar does, it renews its word before each read. */
  const shared = (...read) => lease().then(() => as(...read));

  test('a class shares a page, with any query, and no other class or visitor gets it', async () => {
    const answers = [
      await shared('ann', '/a/?x=1'),
      await shared('abe', '/a/'),
      await shared('bob', '/a/'),
      await send('/a/'),
    ];
    expect(answers.map(({ cache, text }) => `${cache} ${text}`)).toEqual([
      'MISS a v1',
      'HIT a v1',
      'MISS b v1',
      'MISS visitor',
    ]);
  });

  test.each([
    ['a page that is personal', 'ann', '/personal/'],
    ['an answer that the sidecar does not vouch for', 'ann', '/unvouched/'],
    ['a sidecar that fails to render', 'ann', '/cut/'],
    ['a sidecar that fails to answer', 'cut', '/a/'],
  ])('%s goes to Ghost as the member sent it', async (_, name, path) => {
    for (let read = 0; read < 2; read++) {
      expect(await shared(name, `${path}?x=1`)).toMatchObject({
        status: 200,
        cache: 'PASS',
        text: `${path} v1`,
      });
      const { url, headers } = origin.seen.at(-1);
      expect([url, headers.cookie, headers['ghost-class']]).toEqual([
        `${path}?x=1`,
        `ghost-members-ssr=${name}`,
        undefined,
      ]);
    }
  });

  test('the briefest marker sends all who waited for it to Ghost, and the next read tries again', async () => {
    const answer = (headers) =>
      heldRenders.splice(0).forEach((response) => response.writeHead(200, headers).end('shared'));
    const passes = () => origin.seen.filter(({ url }) => url === '/slow/').length;
    await lease();
    const reads = Promise.all(range(40).map(() => as('sam', '/slow/')));
    const questions = () => asked.filter(({ cookie }) => cookie === 'ghost-members-ssr=sam').length;
    await until(() => questions() === 40 && heldRenders.length === 1, 'one fetch for them all');
    const marker = { 'ghost-shared': 'no', 'ghost-answer': 'own', 'ghost-marker-ttl': '1ms' };
    answer({ 'ghost-links': 'unlinked', ...marker });
    await until(() => passes() === 40 || heldRenders.length > 0, 'the readers to go on');
    expect(heldRenders.length).toBe(0);
    expect((await reads).map(({ cache }) => cache)).toEqual(Array(40).fill('PASS'));

    await sleep(10);
    const next = shared('sam', '/slow/');
    await until(() => heldRenders.length === 1, 'another fetch');
    answer({ 'ghost-links': 'linked', 'ghost-shared': 'yes', 'cache-control': 'private' });
    expect(await next).toMatchObject({ cache: 'MISS', text: 'shared' });
  });

  test("the sidecar hears of a member's change before Ghost gets it whole", async () => {
    origin.routes['/members/api/member/'] = async (incoming, response) =>
      response.end(`${asked.at(-1)['ghost-ask']} ${await readBody(incoming)}`);
    expect((await shared('ann', '/members/api/member/', { method: 'PUT', body: '{"name":"A"}' })).text).toBe(
      'forget {"name":"A"}',
    );
  });

  test('an expired page is not served after 3 s, and a purged one never', async () => {
    for (const path of ['/soft/', '/hard/']) await shared('ann', path);
    version++;
    await send('/', { method: 'PURGE' }, { 'x-purge-keys': 's:hard', 'x-expire-keys': 's:soft' });
    expect((await shared('ann', '/hard/')).text).toBe('a v2');
    await sleep(3200);
    expect((await shared('ann', '/soft/')).text).toBe('a v2');
  });

  test.each([
    ['takes its word back', () => lease('off')],
    ['falls silent', () => sleep(5200)],
  ])('no cookie reaches a sidecar that %s', async (_, end) => {
    await lease().then(end);
    const before = asked.length;
    expect([(await as('ann', '/a/')).cache, asked.length]).toEqual(['PASS', before]);
  });
});
