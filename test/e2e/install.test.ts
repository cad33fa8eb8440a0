import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from '../support/child';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startGhost } from '../support/ghost';
import { freePort, request, sleep, startRelay, until } from '../support/net';
import { MAIN, cli, cliOnTerminal, startSidecar } from '../support/sidecar';
import { FIRST_RELEASE, PLAIN_VCL, firstVcl, shippedVcl, startVarnish } from '../support/varnish';

cleanUpAfterTests();

const PAGE = readFileSync(join(ROOT, 'docs/install-by-hand.md'), 'utf8');
const port = {};
let ghost, file, sidecar, toVarnish, toSidecar;

async function startNginx(listen, upstream, location = /```nginx\n([^]*?)```/.exec(PAGE)[1]) {
  const dir = tempDir();
  const temp = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${dir}/${name};`)
    .join(' ');
  const server = `server { listen 127.0.0.1:${listen}; ${location.replace('6081', upstream)} }`;
  writeFileSync(
    join(dir, 'nginx.conf'),
    `daemon off; master_process off; pid ${dir}/pid; events {} http { access_log off; ${temp} ${server} }`,
  );
  const child = startChild('nginx', ['-e', 'stderr', '-c', join(dir, 'nginx.conf')]);
  await child.ready(() => request(listen, '/'));
}

const command = (args, env = {}) => cli(['--config', file, ...args], env);
const serve = (settings = {}) =>
  startSidecar(
    { PORT: port.sidecar, STATE_DIR: '', GHOST_WEBHOOK_SECRET: '', ...settings },
    { command: [process.execPath, MAIN, '--config', file] },
  );

/** Each check that is not ok, as "status check: message". */
async function complaints(env = {}) {
  const { code, stdout } = await command(['doctor', '--json'], env);
  const { ok, checks } = JSON.parse(stdout);
  expect([code, ok]).toEqual(checks.some(({ status }) => status === 'fail') ? [1, false] : [0, true]);
  return checks
    .filter(({ status }) => status !== 'ok')
    .map(({ status, check, message }) => `${status} ${check}: ${message}`)
    .join('\n');
}

beforeAll(async () => {
  for (const name of ['nginx', 'sidecar', 'links']) port[name] = await freePort();
  ghost = await startGhost(6, { url: `http://127.0.0.1:${port.nginx}/`, posts: 5 });
  toSidecar = await startRelay(port.sidecar);
  port.varnish = (
    await startVarnish({ ports: { 2368: ghost.port, 3000: toSidecar.port, 3001: port.links } })
  ).port;
  toVarnish = await startRelay(port.varnish);
  await startNginx(port.nginx, toVarnish.port);

  file = join(tempDir(), 'blog.env');
  const settings = /<<'END'\n([^]*?)END/
    .exec(PAGE)[1]
    .replace('https://example.com', ghost.site.origin)
    .replace('paste-the-key-here', ghost.adminKey)
    .replace('2368', ghost.port)
    .replace('/var/lib/ghost-sidecar/blog', tempDir());
  writeFileSync(
    file,
    `${settings}PORT=${port.sidecar}\nLINKS_PORT=${port.links}\nVARNISH_URLS=127.0.0.1:${port.varnish}\n`,
  );
});
afterEach(() => (toVarnish.intercept = toSidecar.intercept = undefined));

test('before setup, doctor finds no sign of any webhook', async () => {
  expect(await complaints({ GHOST_WEBHOOK_SECRET: 'any' })).toMatch(/fail webhooks: There is no sign of any/);
});

test('setup makes a secret and seven webhooks, and a second run changes nothing', async () => {
  const before = readFileSync(file, 'utf8');
  const first = await command(['setup']);
  const [, secret] = /^GHOST_WEBHOOK_SECRET=([0-9a-f]{64})\n$/.exec(
    readFileSync(file, 'utf8').slice(before.length),
  );
  expect([first.code, first.output.includes(secret)]).toEqual([0, false]);
  const second = await cliOnTerminal(['--config', file, 'setup'], {});
  expect([second.code, second.output.match(/unchanged/g).length]).toEqual([0, 7]);
  expect(
    (await ghost.webhooks()).map((webhook) => [webhook.secret, webhook.target_url.split('?')[0]]),
  ).toEqual(Array(7).fill([secret, `${ghost.site.href}webhook`]));
});

test('with the sidecar down, doctor says so', async () => {
  expect(await complaints()).toMatch(/fail sidecar: No answer.*ghost-sidecar serve/);
});

describe('with everything running', () => {
  beforeAll(async () => {
    sidecar = await serve();
    await sleep(1200);
  });

  test('doctor passes and changes no content, and an edit shows', async () => {
    const actions = async () => (await ghost.api('GET', 'actions/')).meta.pagination.total;
    const before = await actions();
    expect(await complaints()).toBe('');
    expect(await actions()).toBe(before);

    await request(port.nginx, '/story-1/');
    expect((await request(port.nginx, '/story-1/')).cache).toBe('HIT');
    await ghost.edit('posts', 'story-1', { title: 'Through nginx' });
    await until(
      async () => (await request(port.nginx, '/story-1/')).text.includes('Through nginx'),
      'the edit',
    );
    await sidecar.logged(/"change":"post story-1".*"source":"webhook"/);
    expect((await command(['doctor'])).stdout).toMatch(
      /ok +webhooks: All 7 are there. The last delivery came at 2[^]*ok +link keys: On/,
    );
  });

  test('a PURGE through nginx is refused, even through one that sets no headers', async () => {
    const bare = await freePort();
    await startNginx(bare, port.varnish, 'location / { proxy_pass http://127.0.0.1:6081; }');
    for (const each of [port.nginx, bare])
      expect((await request(each, '/', { method: 'PURGE' })).status).toBe(403);
  });

  test.each([
    ['a Content key', () => ({ GHOST_ADMIN_API_KEY: ghost.contentKey }), /fail settings: .*Content API key/],
    [
      'a wrong key',
      () => ({ GHOST_ADMIN_API_KEY: ghost.adminKey.replace(/:.{8}/, ':00000000') }),
      /fail admin key: .*GHOST_ADMIN_API_KEY/,
    ],
    [
      'no Ghost',
      async () => ({ GHOST_ADMIN_URL: `http://127.0.0.1:${await freePort()}` }),
      /fail ghost: No answer/,
    ],
    [
      'another site',
      () => ({ GHOST_URL: `http://127.0.0.1:${ghost.port}` }),
      /fail ghost: Ghost's own address is/,
    ],
    [
      'another secret',
      () => ({ GHOST_WEBHOOK_SECRET: 'other' }),
      /fail sidecar: .*another GHOST_WEBHOOK_SECRET[^]*fail webhooks: Ghost signs with another/,
    ],
    [
      'a dead node',
      async () => ({ VARNISH_URLS: `127.0.0.1:${await freePort()}` }),
      /fail node http:\S+ No answer/,
    ],
    [
      'nginx named as a node',
      () => ({ VARNISH_URLS: `127.0.0.1:${port.nginx}` }),
      /fail node .*403.*not a proxy/,
    ],
    ['a dead link-key proxy', async () => ({ LINKS_PORT: await freePort() }), /fail link keys: No answer/],
  ])('doctor names %s', async (_, env, expected) => expect(await complaints(await env())).toMatch(expected));

  test.each([
    ['a token it lacks', { env: { VARNISH_PURGE_TOKEN: 'needed' } }, /fail node .*VARNISH_PURGE_TOKEN/],
    ['an ACL without it', { vcl: shippedVcl().replace('    "127.0.0.1";\n', '') }, /fail node .*ACL/],
    [
      'the VCL of the first release',
      { vcl: firstVcl(), includes: FIRST_RELEASE },
      /warn node .*older than this release: it is from 0\.1\.0\. It lacks: the 10 s/,
    ],
    ['no use for the link-key proxy', {}, /warn link keys: .*does not use it/],
    ['a VCL that takes any PURGE', { vcl: PLAIN_VCL }, /warn node .*by path only[^]*fail relayed purge/],
    [
      'a VCL that drops cookies',
      { vcl: `${PLAIN_VCL} sub vcl_recv { unset req.http.Cookie; }` },
      /fail members/,
    ],
    ['a VCL that stores nothing', { vcl: PLAIN_VCL.replace('1d', '0s') }, /fail node .*stores nothing/],
    [
      'a VCL that only pretends to purge',
      { vcl: PLAIN_VCL.replace('(purge)', '(synth(200))') },
      /fail node .*keeps the page/,
    ],
  ])('doctor names a node with %s', async (_, options, expected) => {
    const node = await startVarnish({ ports: { 2368: ghost.port }, ...options });
    expect(await complaints({ VARNISH_URLS: node.url })).toMatch(expected);
  });

  test('doctor names a clock that is off', async () => {
    const skewed = await startRelay(ghost.port);
    skewed.intercept = (_, response, forward) =>
      forward((answer) =>
        answer.pipe(
          response.writeHead(answer.statusCode, {
            ...answer.headers,
            date: new Date(Date.now() + 600_000).toUTCString(),
          }),
        ),
      );
    expect(await complaints({ GHOST_ADMIN_URL: skewed.url })).toMatch(/fail clock: .* s ahead/);
  });

  test('doctor names an nginx that passes Varnish by', async () => {
    toVarnish.intercept = async ({ url, method, headers }, response) => {
      const answer = await request(ghost.port, url, {
        headers: { host: headers.host },
        method: method === 'GET' ? method : 'DELETE',
      });
      response.writeHead(answer.status).end();
    };
    expect(await complaints({ GHOST_ADMIN_URL: `http://127.0.0.1:${ghost.port}` })).toMatch(
      /fail webhook target[^]*fail front door: .*does not pass through Varnish/,
    );
  });

  test('doctor names an nginx that does not pass the Host on', async () => {
    toVarnish.intercept = (incoming, _, forward) => {
      incoming.headers.host = 'localhost:6081';
      forward();
    };
    expect(await complaints()).toMatch(/^warn front door: The audit does not find.*Host/);
  });

  test('doctor names a cache before Varnish that keeps only posts, and shows no sign of itself', async () => {
    const kept = new Map();
    toVarnish.intercept = async ({ url, headers }, response, forward) => {
      if (!url.startsWith('/story-')) return forward();
      if (!kept.has(url)) kept.set(url, await request(port.varnish, url, { headers }));
      response.writeHead(200).end(kept.get(url).bytes);
    };
    expect(await complaints()).toMatch(/^fail front door: A cache before Varnish keeps \S+story-/);
  });

  test('doctor names a Varnish that cannot reach the sidecar', async () => {
    toSidecar.intercept = (_, response) => response.destroy();
    expect(await complaints()).toMatch(/^fail webhook target: .*503.*ghost_sidecar backend/);
  });

  test('doctor names a deleted webhook, and setup restores it', async () => {
    await ghost.api(
      'DELETE',
      `webhooks/${(await ghost.webhooks()).find(({ event }) => event === 'site.changed').id}/`,
    );
    expect(await complaints()).toMatch(/^fail webhooks: .*site.changed/);
    expect((await command(['setup'])).stdout).toMatch(/added +site.changed/);
    expect(await complaints()).toBe('');
  });

  test('a private target is updated in place, warned of, and seen to be refused', async () => {
    const { stdout, stderr } = await command(['setup', '--target', `http://127.0.0.1:${port.sidecar}`]);
    expect([stdout.match(/updated/g).length, stderr]).toEqual([
      7,
      expect.stringContaining('Ghost 6 refuses'),
    ]);
    expect(await complaints()).toMatch(/warn webhook target: Ghost 6 refuses/);
    await ghost.edit('posts', 'story-2', { title: 'Never delivered' });
    await until(
      async () => /fail webhooks: .*URL_PRIVATE_INVALID/.test(await complaints()),
      "Ghost's refusal",
    );
    expect(await ghost.webhooks()).toHaveLength(7);
  });
});

test('after the Admin key is regenerated, status, doctor, the log and a chore name a cure that works', async () => {
  const cure = 'run "sudo ghost-sidecar config GHOST_ADMIN_API_KEY -"';
  const restart = async () => {
    await sidecar.stop();
    sidecar = await serve({ WATCH_RATE: '1' });
    await sidecar.idle();
  };
  await command(['setup', '--target', `${ghost.site.href}webhook`]);
  await restart();
  const oldKey = ghost.adminKey;
  const { id } = ghost.integration.api_keys.find(({ type }) => type === 'admin');
  const { integrations } = await ghost.api(
    'POST',
    `integrations/${ghost.integration.id}/api_key/${id}/refresh/`,
    { integrations: [{ id: ghost.integration.id }] },
  );
  const { secret } = integrations[0].api_keys.find(({ type }) => type === 'admin');
  ghost.adminKey = `${id}:${secret.split(':').at(-1)}`;

  // A change that only a poll explains spares the wait for the watch.
  await ghost.add('tags', { name: 'Poll now' });
  await sidecar.logged(/refuses to be polled.*config GHOST_ADMIN_API_KEY -/, 60_000);
  for (const args of [['status'], ['doctor'], ['members', 'add', 'ada@example.com']])
    expect(await command(args)).toMatchObject({ code: 1, output: expect.stringContaining(cure) });

  const paste = (key) =>
    cliOnTerminal(['--config', file, 'config', 'GHOST_ADMIN_API_KEY', '-'], {}, [['(not shown): ', key]]);
  const before = readFileSync(file, 'utf8');
  expect([await paste(oldKey), readFileSync(file, 'utf8')]).toEqual([
    { code: 1, output: expect.stringContaining('Ghost refuses that key') },
    before,
  ]);
  expect(await paste(ghost.adminKey)).toEqual({ code: 0, output: expect.not.stringContaining(secret) });
  await restart();
  expect(await command(['status'])).toMatchObject({ code: 0, output: expect.stringMatching(/^Working/) });
  await sidecar.stop();
});

test('a changed secret updates the webhooks, and --remove deletes them', async () => {
  await command(['setup'], { GHOST_WEBHOOK_SECRET: 'rotated' });
  expect((await ghost.webhooks()).map(({ secret }) => secret)).toEqual(Array(7).fill('rotated'));
  expect((await command(['setup', '--remove'])).code).toBe(0);
  expect(await ghost.webhooks()).toEqual([]);
});

test('on a terminal setup asks for what is missing, and says what to do about a webhook it cannot list', async () => {
  await ghost.addWebhook('site.changed', `${ghost.site.href}webhook`, 'by-hand');
  const dir = tempDir();
  const dialogue = [
    ['GHOST_URL: ', `${ghost.site.href}ghost/`],
    ['GHOST_ADMIN_API_KEY: ', ghost.contentKey],
    ['is a Content API key', ghost.adminKey],
  ];
  const { code, output } = await cliOnTerminal(['setup'], {}, dialogue, dir);
  expect([code, output]).toEqual([
    1,
    expect.stringMatching(/unlisted +site.changed[^]*Delete them under Settings/),
  ]);
  expect(readFileSync(join(dir, '.env'), 'utf8')).toContain(
    `GHOST_URL=${ghost.site.href}\nGHOST_ADMIN_API_KEY=${ghost.adminKey}\n`,
  );
});
