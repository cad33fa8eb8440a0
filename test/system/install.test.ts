import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanup } from '../support/cleanup';
import { until } from '../support/net';
import { startServer } from '../support/server';
import { FIRST_RELEASE, SECOND_RELEASE, firstVcl } from '../support/varnish';

const BLOG = { host: 'blog.test', port: 2370, dir: '/var/www/ghost' };
const SHOP = { host: 'shop.test', port: 2371, dir: '/var/www/shop' };
const CLONE = 'node /home/owner/clone/dist/cli/main.js';
const NGINX = '/etc/nginx/sites-available/blog.test.conf';
const VCL = '/etc/varnish/ghost-sidecar/blog-test/default.vcl';
let server,
  pristine,
  edits = 0;

const install = (flags = '', site = BLOG, prefix = '') =>
  server.sh(
    `${prefix} GHOST_ADMIN_API_KEY=${server.key} ${CLONE} install --ghost-dir ${site.dir} --yes ${flags}`,
  );
const succeeds = ({ code, output }) => expect({ code, output }).toMatchObject({ code: 0 });
const cacheOf = async (site = BLOG) =>
  /x-cache: (\w+)/i.exec(await server.ok(`curl -fsI http://${site.host}/story-2/`))?.[1];
const listeners = async () => (await server.ok("ss -Hltn | awk '{print $4}'")).split('\n');

/** Every file that install may touch. useradd keeps backups, with a dash, of its own. */
const files = async () =>
  (
    await server.ok(
      `cd /; find etc opt usr/local ! -name '*-' ! -name .pwd.lock \\( -type f -exec sha1sum {} + -o -printf '%p %l\\n' \\); find etc/nginx -printf '%p %m %u\\n'`,
    )
  )
    .split('\n')
    .sort();

async function expectEditsToShow(site = BLOG) {
  const title = `Edit ${++edits}`;
  await until(async () => (await cacheOf(site)) === 'HIT', 'a hit');
  await server.ok(`node -e "
    const { AdminClient } = require('/home/owner/clone/dist/ghost/admin-client.js');
    const [admin, any] = [new AdminClient({ url: 'http://${site.host}', key: '${server.key}' }), { safeParse: (data) => ({ success: true, data }) }];
    admin.call('GET', 'posts/slug/story-2/', any).then(({ posts: [{ id, updated_at }] }) =>
      admin.call('PUT', 'posts/' + id + '/', any, { body: { posts: [{ updated_at, title: '${title}' }] } }));"`);
  await until(
    async () => (await server.ok(`curl -fs http://${site.host}/story-2/`)).includes(title),
    'the edit',
  );
  const file = await server.ok(`grep -l ${site.host} /etc/ghost-sidecar/*.env`);
  expect(await server.ok(`ghost-sidecar --config ${file} status`)).toMatch(
    new RegExp(`^Working[^]*% hits[^]*${title}”.*by webhook`),
  );
}

/** Reads the site without a pause while the work goes on, and expects no error. */
async function whileRead(work) {
  const reader = server.start(
    `rm -f /run/stop; while [ ! -e /run/stop ]; do curl -s -o /dev/null -w '%{http_code}\\n' http://blog.test/story-1/ || true; sleep 0.05; done`,
  );
  await until(() => reader.stdout, 'the reader');
  const result = await work().finally(() => server.ok('touch /run/stop'));
  await reader.exit;
  expect(new Set(reader.stdout.trim().split('\n'))).toEqual(new Set(['200']));
  return result;
}

beforeAll(async () => {
  server = await startServer([BLOG, SHOP]);
  pristine = await files();
});
afterAll(() => cleanup());

test('a dry run needs no root, shows files and commands, and changes nothing', async () => {
  const { code, output } = await server.sh(
    `runuser -u nobody -- ${CLONE} install --ghost-dir ${BLOG.dir} --dry-run`,
  );
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(
      /useradd[^]*blog-test.env[^]*port = "2370"[^]*\+ proxy_pass http:\/\/127.0.0.1:6081;[^]*dry run/,
    ),
  ]);
  expect(await files()).toEqual(pristine);
});

test.each([
  [
    'an nginx file that it does not understand',
    NGINX,
    (text) => `upstream ghost { server 127.0.0.1:2370; }\n${text}`,
    /blog.test.conf names 127.0.0.1:2370 on line 1/,
  ],
  [
    'an edited VCL',
    '/etc/varnish/default.vcl',
    (text) => `${text}# mine\n`,
    /default.vcl has been edited.*--keep-vcl/,
  ],
])('it stops at %s', async (_, path, edit, message) => {
  const before = server.read(path);
  server.write(path, edit(before));
  const result = await install();
  server.write(path, before);
  expect([result, await files()]).toEqual([{ code: 1, output: expect.stringMatching(message) }, pristine]);
});

test('killed, and then failing at its last step, it leaves the site as it was; a third run finishes', async () => {
  const before = server.read(NGINX);
  const failing = (pattern, action) => {
    server.write(
      '/root/bin/systemctl',
      `#!/bin/sh\ncase "$*" in ${pattern}) ${action};; esac\nexec /usr/bin/systemctl "$@"\n`,
    );
    return install('', BLOG, 'chmod +x /root/bin/*; PATH=/root/bin:$PATH');
  };
  await whileRead(async () => {
    expect((await failing('enable*', 'kill -9 $PPID; exit')).code).not.toBe(0);
    expect(await failing('"reload nginx"', 'echo On purpose; exit 1')).toEqual({
      code: 1,
      output: expect.stringMatching(/On purpose\n.*run this again/),
    });
    expect([server.read(NGINX), await cacheOf()]).toEqual([before, undefined]);

    const { code, output } = await install();
    expect({ code, output }).toEqual({
      code: 0,
      output: expect.stringMatching(/ok +front door[^]*\$remote_addr[^]*It is installed\./),
    });
    expect(output).not.toMatch(new RegExp(`WARN|${server.key.slice(30)}`));
  });
  expect(server.read(NGINX)).toBe(
    before.replace('  proxy_pass http://127.0.0.1:2370', '  proxy_pass http://127.0.0.1:6081'),
  );
  await expectEditsToShow();
});

test('after a reboot it works, with nothing but nginx on every address', async () => {
  await server.reboot();
  await expectEditsToShow();
  expect((await listeners()).filter((address) => !/^(127\.0\.0\.1|\[::1\]):|:80$/.test(address))).toEqual([]);
});

test('an upgrade keeps the cache and the settings; one that fails is taken back; an edited VCL is kept', async () => {
  const shipped = '/home/owner/clone/varnish/ghost/keys.vcl';
  const original = server.read(shipped);
  await server.ok('echo LOG_LEVEL=debug >>/etc/ghost-sidecar/blog-test.env');
  await whileRead(async () => {
    const before = await files();
    server.write(shipped, `${original}nonsense`);
    expect(await install()).toEqual({ code: 1, output: expect.stringContaining('nonsense') });
    const changed = (await files()).filter((line) => !before.includes(line));
    expect(changed).toEqual([expect.stringContaining('installed.json')]);

    server.write(shipped, `${original}sub vcl_deliver { set resp.http.X-New = "yes"; }\n`);
    await server.ok(`echo '# mine' >>${VCL}`);
    expect(await install()).toEqual({
      code: 1,
      output: expect.stringMatching(/has been edited.*--keep-vcl/),
    });
    await cacheOf();
    succeeds(await server.sh(`${CLONE} install --ghost-dir ${BLOG.dir} --yes --keep-vcl`));
  });
  expect(await server.ok('curl -fsI http://blog.test/story-2/')).toMatch(
    /(?=[^]*X-New: yes)[^]*X-Cache: HIT/i,
  );
  expect([server.read(VCL), server.read('/etc/ghost-sidecar/blog-test.env')]).toEqual([
    expect.stringContaining('# mine'),
    expect.stringContaining('LOG_LEVEL=debug'),
  ]);
  await server.ok(`sed -i '/# mine/d' ${VCL}`);
  server.write(shipped, original);
});

test('a Varnish that runs with one memory is upgraded as it runs, and has two after its next start', async () => {
  const [unit, folder] = ['ghost-sidecar-varnish@blog-test', VCL.replace('/default.vcl', '')];
  const dropIn = `/etc/systemd/system/${unit}.service.d/zz.conf`;
  const earlier = readFileSync(join(SECOND_RELEASE, '../systemd/ghost-sidecar-varnish@.service'), 'utf8');
  const filesStored = () =>
    server.ok('varnishstat -n /var/lib/varnish/ghost-sidecar-blog-test -1 -f SMA.files.g_alloc');
  const restart = async () => {
    await server.ok(`systemctl daemon-reload && systemctl restart ${unit}`);
    await until(
      () =>
        server
          .ok('curl -fs -o /dev/null http://blog.test/story-1/ -o /dev/null http://blog.test/robots.txt')
          .then(() => true),
      'Varnish',
    );
  };
  server.write(dropIn, `[Service]\nExecStart=\n${/^ExecStart=[^]*?3600\n/m.exec(earlier)[0]}`);
  await restart();
  await server.ok(`rm ${dropIn} && echo '# mine' >>${folder}/ghost/response.vcl`);
  const includes = () => server.ok(`cat ${folder}/ghost/*.vcl`);
  const before = await includes();
  await whileRead(async () =>
    succeeds(await server.sh(`${CLONE} install --ghost-dir ${BLOG.dir} --yes --keep-vcl`)),
  );
  expect([await includes(), await filesStored()]).toEqual([before, '']);
  await server.ok(`sed -i '/# mine/d' ${folder}/ghost/response.vcl`);
  await restart();
  expect(await filesStored()).toMatch(/g_alloc +[1-9]/);
  await server.ok(`systemctl reload ${unit}`);
});

test('a second site gets ports of its own; on a terminal it asks for the key, which it does not show', async () => {
  const terminal = server.start(`script -qec '${CLONE} install --ghost-dir ${SHOP.dir}' /dev/null`);
  for (const [prompt, answer] of [
    ['Admin API key (not shown): ', server.key],
    ['[y/N]', 'y'],
  ]) {
    await until(
      () => terminal.output.includes(prompt),
      () => terminal.output,
    );
    terminal.process.stdin.write(`${answer}\n`);
  }
  succeeds({ code: await whileRead(() => terminal.exit), output: terminal.output });
  expect(terminal.output).not.toContain(server.key.slice(30));
  expect(await listeners()).toEqual(
    expect.arrayContaining([3000, 3001, 3002, 3003, 6081, 6083].map((port) => `127.0.0.1:${port}`)),
  );
  for (const site of [SHOP, BLOG]) await expectEditsToShow(site);
});

test('uninstall puts every file back, and keeps the state unless told', async () => {
  await whileRead(async () => {
    expect(await server.sh('ghost-sidecar uninstall --yes')).toEqual({
      code: 1,
      output: expect.stringContaining('--ghost-dir'),
    });
    succeeds(await server.sh(`ghost-sidecar uninstall --yes --ghost-dir ${SHOP.dir} --delete-state`));
    await expectEditsToShow();
    expect(await server.sh('ghost-sidecar uninstall --yes')).toEqual({
      code: 0,
      output: expect.stringMatching(/removed +site.changed/),
    });
  });
  expect(await files()).toEqual(pristine);
  expect(
    await server.ok('cd /var/lib/ghost-sidecar; ls -d * */sidecar.db; systemctl is-active varnish'),
  ).toBe('blog-test\nblog-test/sidecar.db\nactive');
});

test("it upgrades an installation made by the first release's manual", async () => {
  server.write('/etc/varnish/default.vcl', firstVcl().replace('"2368"', '"2370"'));
  for (const name of [
    'ghost',
    'request',
    'response',
    'purge',
    'keys',
    'links',
    'xkey',
    'bans',
    'single-site',
  ])
    server.write(`/etc/varnish/ghost/${name}.vcl`, firstVcl(`ghost/${name}.vcl`));
  server.write(
    '/etc/systemd/system/ghost-sidecar@.service',
    readFileSync(join(FIRST_RELEASE, '../systemd/ghost-sidecar@.service')),
  );
  await server.ok(`
    cp -r /home/owner/clone /usr/local/lib/by-hand; chmod +x /usr/local/lib/by-hand/dist/cli/main.js
    ln -s /usr/local/lib/by-hand/dist/cli/main.js /usr/local/bin/ghost-sidecar
    systemctl restart varnish; useradd --system --no-create-home ghost-sidecar
    install -d -o ghost-sidecar -g ghost-sidecar -m 700 /etc/ghost-sidecar /var/lib/ghost-sidecar/blog
    printf 'GHOST_URL=http://blog.test\\nGHOST_ADMIN_API_KEY=${server.key}\\nGHOST_ORIGIN_URL=http://127.0.0.1:2370\\nSTATE_DIR=/var/lib/ghost-sidecar/blog\\n' |
      runuser -u ghost-sidecar tee /etc/ghost-sidecar/blog.env
    runuser -u ghost-sidecar -- ghost-sidecar --config /etc/ghost-sidecar/blog.env setup
    systemctl enable --now ghost-sidecar@blog; sleep 3; sed -i 's/  proxy_pass http:..127.0.0.1:2370/  proxy_pass http:\\/\\/127.0.0.1:6081/' ${NGINX}; systemctl reload nginx`);
  await until(async () => (await cacheOf()) === 'HIT', 'the old Varnish');

  const { code, output } = await whileRead(() => server.sh(`${CLONE} install --ghost-dir ${BLOG.dir} --yes`));
  expect({ code, output }).toEqual({
    code: 0,
    output: expect.stringMatching(/Upgrading "blog"[^]*All 7 are there/),
  });
  expect((await listeners()).filter((address) => address.endsWith(':6081'))).toEqual([]);
  await expectEditsToShow();
  succeeds(await server.sh('ghost-sidecar uninstall --yes'));
  expect(server.read(NGINX)).not.toMatch(/608\d/);
});

test('where Varnish is missing it installs it, even if killed at that, and the package starts nothing', async () => {
  await server.ok('rm -r /etc/varnish/ghost; apt-get purge -y varnish varnish-modules');
  server.write(
    '/root/bin/systemctl',
    '#!/bin/sh\n[ "$1" != unmask ] || exec kill -9 $PPID\nexec /usr/bin/systemctl "$@"\n',
  );
  expect((await install('', BLOG, 'PATH=/root/bin:$PATH')).code).not.toBe(0);
  const { code, output } = await install();
  expect({ code, output }).toEqual({ code: 0, output: expect.stringContaining('apt-get install -y') });
  expect(await server.sh('systemctl is-enabled varnish || true')).toMatchObject({ output: 'disabled\n' });
  await expectEditsToShow();
});
