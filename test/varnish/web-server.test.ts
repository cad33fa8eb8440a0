// Real nginx and Caddy, set up as this project sets them up, before real varnishd and a scripted origin.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VarnishNode } from '../../src/delivery/varnish-node';
import { checkPublicPurge } from '../../src/doctor/check-public-purge';
import { readNginx } from '../../src/setup/install/nginx-config';
import { towardVarnish, upstreamText } from '../../src/setup/install/nginx-edits';
import { mentionsOf } from '../../src/setup/install/nginx-mentions';
import { vclFor } from '../../src/setup/install/vcl-files';
import { startCaddy } from '../support/caddy';
import { run } from '../support/child';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { readBody, request, sleep, until } from '../support/net';
import { nginxBlocksInManual, startNginx } from '../support/nginx';
import { startOrigin } from '../support/origin';
import { RELEASES, THIRD_RELEASE, asInTheUnit, startVarnish, thirdVcl } from '../support/varnish';

cleanUpAfterTests();

/** What nginx does by default from 1.29.7. */
const HTTP_11 = 'proxy_http_version 1.1; proxy_set_header Connection "";';
const [PLAIN_LOCATION, UPSTREAM, LOCATIONS] = nginxBlocksInManual();

describe('when a part fails', () => {
  const MEMBER = '/members/api/member/';
  let origin, varnish;
  const withPorts = (text) =>
    text.replace(/(127\.0\.0\.1|varnish|ghost):(6081|2368)/g, (_, __, port) =>
      port === '6081' ? `127.0.0.1:${varnish.port}` : `127.0.0.1:${origin.port}`,
    );

  function startAsInstalled({ location = '', upstream = '' } = {}) {
    const file = join(tempDir(), 'site.conf');
    writeFileSync(file, PLAIN_LOCATION.replace('6081;', `${origin.port}; ${location}`));
    const config = readNginx(file);
    const ghost = { host: '127.0.0.1', port: origin.port };
    const mentions = mentionsOf(config, { ghost, varnishPorts: [], upstream: { name: 'ghost-sidecar-a' } });
    const to = {
      upstream: 'ghost-sidecar-a',
      varnish: withPorts('varnish:6081'),
      ghost: withPorts('ghost:2368'),
    };
    const [locations] = towardVarnish(config, mentions, to).values();
    return startNginx(locations, upstreamText(to).replace('}', `${upstream} }`));
  }

  const STARTERS = {
    Caddy() {
      const snippet = join(tempDir(), 'Varnish');
      writeFileSync(snippet, withPorts(readFileSync(join(ROOT, 'compose/Varnish'), 'utf8')));
      return startCaddy(`handle {\nimport ${snippet}\n}`);
    },
    'nginx by hand': () => startNginx(withPorts(LOCATIONS), withPorts(UPSTREAM)),
    'nginx as installed': () => startAsInstalled(),
    'nginx as installed, on HTTP/1.1': () =>
      startAsInstalled({ location: HTTP_11, upstream: 'keepalive 32;' }),
  };
  const FRONTS = Object.keys(STARTERS);
  const ports = {};
  const send = (front, path, { headers = {}, ...options } = {}) =>
    request(ports[front], path, { headers: { host: 'blog.test', ...headers }, ...options });
  const write = (front, method, path, body = '') =>
    send(front, path, { method, body, headers: { 'content-length': body.length } });
  const echo = async (incoming, response) =>
    response.end(`${incoming.method} ${incoming.headers.host} ${await readBody(incoming)}`);

  beforeAll(async () => {
    origin = await startOrigin();
    varnish = await startVarnish({ ...asInTheUnit(), ports: { 2368: origin.port } });
    for (const front of FRONTS) ports[front] = (await STARTERS[front]()).port;
  });

  describe('with Ghost down', () => {
    const AUDIO = '/content/media/talk.mp3';
    beforeAll(async () => {
      origin.routes[AUDIO] = (_, response) => response.end(Buffer.alloc(5e6));
      for (const front of FRONTS) {
        await send(front, '/stored/');
        await send(front, AUDIO);
      }
      await origin.stop();
    });
    afterAll(async () => {
      origin = await startOrigin(origin.port);
      // After a refused connection Varnish does not try again for a moment.
      await until(
        async () => (await request(varnish.port, '/ghost/')).status === 200,
        'Varnish to reach Ghost',
      );
    });

    test.each(FRONTS)(
      '%s: a pipe that cannot connect takes no stored page from the others',
      async (front) => {
        const listeners = [];
        const readers = [];
        // Neither waits for the other, since a web server may hold a read until it trusts Varnish again.
        for (let round = 0; round < 5; round++) {
          listeners.push(send(front, AUDIO));
          await sleep(50);
          readers.push(send(front, '/stored/'));
        }
        expect((await Promise.all(listeners)).map(({ status }) => status)).not.toContain(200);
        expect((await Promise.all(readers)).map(({ cache }) => cache)).toEqual(Array(5).fill('HIT'));
      },
    );
  });

  test.each(FRONTS)(
    '%s: after a request with 40 kB of cookies, the others keep their hits',
    async (front) => {
      await send(front, '/stored/');
      // Ghost refuses such a request and hangs up, so its sender gets an error or half of one.
      await send(front, '/stored/', { headers: { cookie: `a=${'x'.repeat(40_000)}` } }).catch(
        () => undefined,
      );
      expect((await send(front, '/stored/')).cache).toBe('HIT');
    },
  );

  test.each(FRONTS)("%s: a member's write and an upload arrive whole", async (front) => {
    origin.routes[MEMBER] = echo;
    origin.routes['/ghost/api/admin/images/upload/'] = echo;
    // Only Varnish sets X-Cache, and it must see this write to tell the sidecar.
    expect(await write(front, 'PUT', MEMBER, 'name')).toMatchObject({
      text: 'PUT blog.test name',
      cache: 'PASS',
    });
    const image = 'x'.repeat(200_000);
    const { text } = await write(front, 'POST', '/ghost/api/admin/images/upload/', image);
    expect(text === `POST blog.test ${image}`).toBe(true);
    expect((await send(front, '/stored/')).cache).toBe('HIT');
  });

  test.each(FRONTS)('%s: a write that Ghost drops unanswered is not sent again', async (front) => {
    const path = `${MEMBER}?dropped=${FRONTS.indexOf(front)}`;
    origin.routes[MEMBER] = (_, response) => response.destroy();
    const { status } = await write(front, 'DELETE', path);
    expect([status, origin.fetches(path)]).toEqual([503, 1]);
  });

  describe('once Varnish has stopped with requests in flight', () => {
    const REQUESTS = [['GET'], ['DELETE'], ['PUT', 'name'], ['POST', 'name']];
    const pathOf = (front, method) => `${MEMBER}?${method}=${FRONTS.indexOf(front)}`;
    const answers = new Map();

    beforeAll(async () => {
      // Ghost is still at work on the first copy of each request, and answers a second.
      origin.routes[MEMBER] = ({ url }, response) => origin.fetches(url) > 1 && response.end();
      for (const front of FRONTS) {
        for (const [method, body] of REQUESTS) {
          const path = pathOf(front, method);
          answers.set(path, write(front, method, path, body));
          await until(() => origin.fetches(path), path);
        }
      }
      await varnish.stop();
    });

    test.each(FRONTS)('%s: a read is sent again, and no write is', async (front) => {
      const outcomes = [];
      for (const [method] of REQUESTS) {
        const { status } = await answers.get(pathOf(front, method));
        outcomes.push(`${method} ${status}, sent ${origin.fetches(pathOf(front, method))}`);
      }
      expect(outcomes).toEqual([
        'GET 200, sent 2',
        'DELETE 502, sent 1',
        'PUT 502, sent 1',
        'POST 502, sent 1',
      ]);
    });

    test.each(FRONTS)('%s: reads and writes reach Ghost', async (front) => {
      const long = 'x'.repeat(100_000);
      for (const path of [MEMBER, '/ghost/api/admin/posts/1/']) {
        origin.routes[path] = echo;
        for (const [method, body = ''] of [...REQUESTS, ['PUT', long]]) {
          const { status, text } = await write(front, method, path, body);
          expect([method, status, text === `${method} blog.test ${body}`]).toEqual([method, 200, true]);
        }
      }
    });
  });
});

describe('a PURGE', () => {
  /** Each way is a location of an nginx that sets no forwarding header. */
  const WAYS = {
    'http-1.0': '',
    'http-1.1': HTTP_11,
    closing: 'proxy_http_version 1.1;',
    upgrading: 'proxy_http_version 1.1; proxy_set_header Connection upgrade;',
    'with-host': `${HTTP_11} proxy_set_header Host $http_host;`,
    'with-protocol': `${HTTP_11} proxy_set_header X-Forwarded-Proto $scheme;`,
    'with-address': `${HTTP_11} proxy_set_header X-Forwarded-For $remote_addr;`,
    'kept-alive': 'proxy_http_version 1.1; proxy_set_header Connection $http_connection;',
  };

  /** The ways by which a stranger who sends the sidecar's headers can purge. Doctor must fail at just those. */
  async function openWays({ url }) {
    const locations = Object.entries(WAYS).map(
      ([way, lines]) => `location /${way}/ { ${lines} proxy_pass ${url}; }`,
    );
    const { port } = await startNginx(locations.join('\n'));
    const headers = { connection: 'keep-alive', 'user-agent': 'ghost-sidecar' };
    const open = [];
    for (const way of Object.keys(WAYS)) {
      const { status } = await request(port, `/${way}/`, { method: 'PURGE', headers });
      const [finding] = await checkPublicPurge(new URL(`http://127.0.0.1:${port}/${way}/`));
      expect([way, status, finding.status]).toEqual(status === 200 ? [way, 200, 'fail'] : [way, 403, 'ok']);
      if (status === 200) open.push(way);
    }
    return open;
  }
  const curl = async ({ url }, ...args) => (await run('curl', ['-s', '-X', 'PURGE', ...args, url])).stdout;

  test.each(RELEASES)(
    'is refused through nginx, and taken on the server itself: Varnish %s',
    async (release) => {
      const varnish = await startVarnish({ release });
      expect(await openWays(varnish)).toEqual(['kept-alive']);
      expect(await new VarnishNode(varnish.url, { siteUrl: new URL('https://blog.test/') }).purge('/')).toBe(
        'xkey',
      );
      expect(await curl(varnish, '-H', 'Connection: keep-alive')).toBe('Purged');
      expect(await curl(varnish)).toContain('needs the header Connection: keep-alive');
    },
  );

  test.each(['cd54c3f', 'c7eca2a'])('is taken from the sidecar of %s', async (release) => {
    const origin = await startOrigin();
    const varnish = await startVarnish({ ports: { 2368: origin.port } });
    const folder = tempDir();
    await run('tar', ['-xzf', join(ROOT, 'test/fixtures/releases', release, 'program.tar.gz')], {
      cwd: folder,
    });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));

    await request(varnish.port, '/post/');
    const env = { GHOST_URL: 'https://blog.test', VARNISH_URLS: varnish.url };
    const { code, stderr } = await run(process.execPath, ['dist/cli/main.js', 'purge', '/post/'], {
      cwd: folder,
      env,
    });
    expect([code, stderr, (await request(varnish.port, '/post/')).cache]).toEqual([0, '', 'MISS']);
  });

  test('with a token, needs nothing else and is refused by every way', async () => {
    const varnish = await startVarnish({ env: { VARNISH_PURGE_TOKEN: 'right' } });
    expect(await openWays(varnish)).toEqual([]);
    expect(await curl(varnish, '-H', 'X-Purge-Token: right')).toBe('Purged');
  });

  test('with the VCL that install writes, is taken from plain curl, and refused with either header that install demands', async () => {
    const files = vclFor('', { host: '127.0.0.1', port: 2368 }, { sidecar: 3000, links: 3001 });
    const varnish = await startVarnish({ vcl: files.get('/default.vcl') });
    expect(await curl(varnish)).toBe('Purged');
    expect(await openWays(varnish)).toEqual(['http-1.1', 'closing', 'upgrading', 'with-host', 'kept-alive']);
  });

  test("that an earlier release's VCL takes from a stranger makes doctor fail", async () => {
    const varnish = await startVarnish({ vcl: thirdVcl(), includes: THIRD_RELEASE });
    expect(await openWays(varnish)).toContain('with-protocol');
  });
});
