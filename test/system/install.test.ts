import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanup } from '../support/cleanup';
import { until } from '../support/net';
import { BLOG, CLONE, RELEASED, THIRD_RELEASED, fails, operate, succeeds } from '../support/installed';
import { startServer } from '../support/server';
import { FIRST_RELEASE, firstVcl } from '../support/varnish';

const SHOP_NGINX = '/etc/nginx/sites-available/shop.test-ssl.conf';
/** Its URL has a capital, it listens on localhost, which is ::1 here, and its admin is behind a password. */
const SHOP = {
  host: 'shop.test',
  port: 2371,
  dir: '/var/www/shop',
  url: 'https://Shop.test',
  flags: '--ip localhost --admin-url https://admin.shop.test',
  byHand: `sed -i s/127.0.0.1/localhost/ /etc/nginx/sites-available/shop*
    sed 's|server_name shop.test;|server_name admin.shop.test; auth_basic Staff; auth_basic_user_file /dev/null;|' ${SHOP_NGINX} >/etc/nginx/sites-enabled/admin.conf
    nginx -s reload`,
};
const NGINX = '/etc/nginx/sites-available/blog.test-ssl.conf';
const VCL = '/etc/varnish/ghost-sidecar/blog-test/default.vcl';
let server, pristine, install, cacheOf, listeners, files, expectEditsToShow, whileRead;

beforeAll(async () => {
  server = await startServer([BLOG, SHOP], ['admin.shop.test']);
  ({ install, cacheOf, listeners, files, expectEditsToShow, whileRead } = operate(server));
  pristine = await files();
});
afterAll(() => cleanup());

const statusOf = (curlArguments) => server.ok(`curl -s -o /dev/null -w '%{http_code}' ${curlArguments}`);

/** Ghost is frozen, so that a DELETE is in flight when Varnish stops. Had nginx sent it again, Ghost would answer it. */
async function expectNoWriteTwice() {
  const varnish = 'ghost-sidecar-varnish@blog-test';
  const post = 'https://blog.test/ghost/api/admin/posts/1/';
  const ghostsAnswer = await statusOf(
    `-X DELETE http://127.0.0.1:${BLOG.port}/ghost/api/admin/posts/1/ -H 'Host: blog.test' -H 'X-Forwarded-Proto: https'`,
  );

  const [, ghostPid] = /pid=(\d+)/.exec(await server.ok(`ss -Hltnp 'sport = :${BLOG.port}'`));
  await server.ok(`kill -STOP ${ghostPid}`);
  // The body is so long that the DELETE can be told from other requests among what Ghost has yet to read.
  const inFlight = statusOf(`-X DELETE -d ${'x'.repeat(9000)} ${post}`);
  await until(() => server.ok(`ss -Htn 'sport = :${BLOG.port}' | awk '$2 > 9000'`), 'the DELETE at Ghost');
  await server.ok(`systemctl stop ${varnish}; kill -CONT ${ghostPid}`);
  expect(await inFlight).toBe('502');

  expect(await statusOf(`-X DELETE ${post}`)).toBe(ghostsAnswer);
  await server.ok(`systemctl start ${varnish}`);
  await until(async () => (await cacheOf()) === 'HIT', 'a hit', 60_000);
}

/** As if the operator had removed the headers with the client's address, on nginx 1.29.7. */
async function expectNoPurgeByStrangers() {
  const installed = server.read(NGINX);
  const careless = installed
    .replace(/proxy_set_header X-Real-IP .*/g, 'proxy_http_version 1.1;')
    .replace(/proxy_set_header X-Forwarded-For .*/g, 'proxy_set_header Connection "";');
  server.write(NGINX, careless);
  await server.ok('nginx -s reload');
  // The VCL gives this reason only once nginx sends no other sign.
  const purge = () => server.ok("curl -s -X PURGE -H 'Connection: keep-alive' https://blog.test/");
  await until(async () => (await purge()).includes('needs the header Connection'), 'the refusal');
  server.write(NGINX, installed);
  await server.ok('nginx -s reload');
}

test('a dry run needs no root, shows files and commands, and changes nothing', async () => {
  const { code, output } = await server.sh(
    `runuser -u owner -- ${CLONE} install --ghost-dir ${BLOG.dir} --dry-run`,
  );
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(
      /useradd[^]*blog-test.env[^]*port = "2370"[^]*127.0.0.1:6181[^]*\+ proxy_pass http:\/\/ghost-sidecar-blog-test;[^]*dry run/,
    ),
  ]);
  expect(await files()).toEqual(pristine);
});

test.each([
  [
    'an nginx file that it does not understand',
    NGINX,
    (text) => `map $host $ghost { default 127.0.0.1:2370; }\n${text}`,
    /blog.test-ssl.conf, line 1 names 127.0.0.1:2370/,
  ],
  [
    'a proxy_cache in another file',
    '/etc/nginx/sites-available/default',
    (text) => `proxy_cache pages;\n${text}`,
    /No purge would reach the proxy_cache in \S+default, line 1.*proxy_cache off/,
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

test('an installation by cd54c3f is upgraded and then removed, while a reader sees no error', async () => {
  await whileRead(async () => {
    // That release's closing doctor can be too early, so its exit code is not looked at.
    expect((await install({ program: RELEASED })).output).toContain('It is installed');
    expect([await cacheOf(), server.read(NGINX)]).toEqual([
      expect.any(String),
      expect.stringContaining(':6081;'),
    ]);

    // A Varnish that cannot start takes the upgrade back.
    const unit = '/home/owner/clone/systemd/ghost-sidecar-varnish@.service';
    const [shipped, before] = [server.read(unit), server.read(NGINX)];
    server.write(unit, shipped.replace('[Service]', '[Service]\nExecStartPre=/bin/false'));
    expect(await install()).toEqual(fails(/restart ghost-sidecar-varnish[^]*The site is still served/));
    server.write(unit, shipped);
    expect(server.read(NGINX)).toBe(before);
    await expectEditsToShow();

    expect(await install()).toEqual({ code: 0, output: expect.not.stringMatching(/WARN|FAIL/) });
    expect((await listeners()).filter((address) => /:6\d8\d$/.test(address))).toEqual(['127.0.0.1:6181']);
    expect(await server.ok('ps -C varnishd,cache-main -o user= | sort -u')).toBe('varnish');
    await expectEditsToShow();
    succeeds(await server.sh('ghost-sidecar uninstall --yes --delete-state'));
  });
  expect(await files()).toEqual(pristine);
});

test('an installation by c7eca2a is upgraded and then removed, while a reader sees no error', async () => {
  await whileRead(async () => {
    succeeds(await install({ program: THIRD_RELEASED }));
    expect(await install()).toEqual({ code: 0, output: expect.not.stringMatching(/WARN|FAIL/) });
    await expectEditsToShow();
    expect(await statusOf('-X PURGE http://127.0.0.1:6181/story-2/')).toBe('200');
    await expectNoWriteTwice();
    await expectNoPurgeByStrangers();
    succeeds(await server.sh('ghost-sidecar uninstall --yes --delete-state'));
  });
  expect(await files()).toEqual(pristine);
});

test('killed, and then failing at its last step, it leaves the site as it was; a third run finishes', async () => {
  const before = server.read(NGINX);
  const failing = (pattern, action) => {
    server.write(
      '/root/bin/systemctl',
      `#!/bin/sh\ncase "$*" in ${pattern}) ${action};; esac\nexec /usr/bin/systemctl "$@"\n`,
    );
    return install({ prefix: 'chmod +x /root/bin/*; PATH=/root/bin:$PATH' });
  };
  await whileRead(async () => {
    expect((await failing('enable*', 'kill -9 $PPID; exit')).code).not.toBe(0);
    expect(await failing('"reload nginx"', 'echo On purpose; exit 1')).toEqual({
      code: 1,
      output: expect.stringMatching(/On purpose\n.*run this again/),
    });
    expect([server.read(NGINX), await cacheOf()]).toEqual([before, undefined]);

    // As on a busy machine, Varnish comes up long after the sidecar.
    server.write(
      '/usr/local/sbin/varnishd',
      '#!/bin/sh\n[ "$1" != -F ] || sleep 8\nexec /usr/sbin/varnishd "$@"\n',
      0o755,
    );
    await server.ok('systemctl stop ghost-sidecar-varnish@blog-test');
    const { code, output } = await install();
    await server.ok('rm /usr/local/sbin/varnishd');
    expect({ code, output }).toEqual({
      code: 0,
      output: expect.stringMatching(/ok +front door[^]*\$remote_addr[^]*It is installed\./),
    });
    expect(output).not.toMatch(new RegExp(`WARN|${server.key.slice(30)}`));
  });
  expect(server.read(NGINX)).toContain(
    'proxy_pass http://ghost-sidecar-blog-test; proxy_next_upstream error;',
  );
  await expectEditsToShow();
});

test('after a reboot it works, with nothing but nginx on every address', async () => {
  await server.reboot();
  await expectEditsToShow();
  expect(
    (await listeners()).filter((address) => !/^(127\.0\.0\.1|\[::1\]):|:(80|443)$/.test(address)),
  ).toEqual([]);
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
  expect(await server.ok('curl -fsI https://blog.test/story-2/')).toMatch(
    /(?=[^]*X-New: yes)[^]*X-Cache: HIT/i,
  );
  expect([server.read(VCL), server.read('/etc/ghost-sidecar/blog-test.env')]).toEqual([
    expect.stringContaining('# mine'),
    expect.stringContaining('LOG_LEVEL=debug'),
  ]);
  await server.ok(`sed -i '/# mine/d' ${VCL}`);
  server.write(shipped, original);
});

test('files have a memory of their own, and edited includes are kept together', async () => {
  const folder = VCL.replace('/default.vcl', '');
  await server.ok(`echo '# mine' >>${folder}/ghost/response.vcl`);
  const includes = () => server.ok(`cat ${folder}/ghost/*.vcl`);
  const before = await includes();
  succeeds(await install({ flags: '--keep-vcl' }));
  expect(await includes()).toBe(before);
  await server.ok(
    `sed -i '/# mine/d' ${folder}/ghost/response.vcl; curl -fs -o /dev/null https://blog.test/robots.txt`,
  );
  await until(
    async () =>
      /g_alloc +[1-9]/.test(
        await server.ok('varnishstat -n /var/lib/varnish/ghost-sidecar-blog-test -1 -f SMA.files.g_alloc'),
      ),
    'a stored file',
  );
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
    expect.arrayContaining([3000, 3001, 3002, 3003, 6181, 6182].map((port) => `127.0.0.1:${port}`)),
  );
  for (const site of [SHOP, BLOG]) await expectEditsToShow(site);
  expect(await server.sh('ghost-sidecar status')).toEqual(
    fails(/several sites[^]*blog-test.env[^]*shop-test.env/),
  );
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
      output: expect.stringMatching(
        /removed +site.changed[^]*What is left[^]*rm -r \/var\/lib\/ghost-sidecar\/blog-test[^]*apt-get purge/,
      ),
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
    printf 'GHOST_URL=https://blog.test\\nGHOST_ADMIN_API_KEY=${server.key}\\nGHOST_ADMIN_URL=http://127.0.0.1:2370\\nGHOST_ORIGIN_URL=http://127.0.0.1:2370\\nSTATE_DIR=/var/lib/ghost-sidecar/blog\\n' |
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
  expect(server.read(NGINX)).not.toMatch(/6[01]8\d|ghost-sidecar/);
});
