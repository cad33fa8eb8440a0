// What happens to a server after the day of its installation.
import { cleanup } from '../support/cleanup';
import { BLOG, CLONE, RELEASED, fails, operate, succeeds } from '../support/installed';
import { until } from '../support/net';
import { startServer, unitOf } from '../support/server';

const NGINX = '/etc/nginx/sites-available/blog.test-ssl.conf';
const VARNISH = 'ghost-sidecar-varnish@blog-test';
const UPGRADE = 'NEEDRESTART_SUSPEND=1 dpkg -i /var/cache/apt/archives/varnish_*.deb';
const PURGE = 'NEEDRESTART_SUSPEND=1 apt-get purge -y varnish varnish-modules';
const NEWS = { ...BLOG, host: 'news.test' };
let server, install, cacheOf, edit, expectEditsToShow, whileRead;

const status = () => server.sh('ghost-sidecar status');
const uninstall = () => server.sh('ghost-sidecar uninstall --yes');
const codeOf = (url) => server.ok(`curl -s -o /dev/null -w '%{http_code}' ${url}`);
const health = () => server.ok('curl -s http://127.0.0.1:3000/healthz');
const ghostPort = () => JSON.parse(server.read(`${BLOG.dir}/config.production.json`)).server.port;

/** With these files, and nginx reloaded. */
async function withFiles(texts, work) {
  const before = await Promise.all(
    Object.keys(texts).map((path) => server.ok(`cat ${path} 2>/dev/null || true`)),
  );
  const put = async (values) => {
    Object.keys(texts).forEach((path, at) => server.write(path, `${values[at]}\n`));
    await server.ok('systemctl restart nginx || { journalctl -u nginx -n 30; false; }');
  };
  await put(Object.values(texts));
  await work().finally(() => put(before));
}

beforeAll(async () => {
  server = await startServer([BLOG], [NEWS.host]);
  ({ install, cacheOf, edit, expectEditsToShow, whileRead } = operate(server));
});
afterAll(() => cleanup());

// These leave the server as they found it.
describe('the service', () => {
  const SERVICE = 'ghost-sidecar@blog-test';
  const UNIT = '/etc/systemd/system/ghost-sidecar@.service';
  const SHIPPED_UNIT = '/home/owner/clone/systemd/ghost-sidecar@.service';
  const RELEASED_UNIT = '/home/owner/c7eca2a/systemd/ghost-sidecar@.service';
  const SETTINGS = '/etc/ghost-sidecar/blog-test.env';
  const STATE = '/var/lib/ghost-sidecar/blog-test';
  /** Ghost has this port. */
  const TAKEN_PORT = BLOG.port;
  /** Stands for the server that the site has moved from, which takes any delivery. */
  const OLD_SERVER = `server { listen 127.0.0.2:443 ssl; return 200;
    ssl_certificate /etc/letsencrypt/blog.test/fullchain.cer; ssl_certificate_key /etc/letsencrypt/blog.test/blog.test.key; }`;

  const config = (words) => server.sh(`ghost-sidecar config ${words}`);
  const restart = () => server.sh(`systemctl restart ${SERVICE}`);
  const useUnit = (path) => server.ok(`cp ${path} ${UNIT}; systemctl daemon-reload`);
  const invocation = () => server.ok(`systemctl show --value -p InvocationID ${SERVICE}`);
  const settingsFile = () => server.ok(`stat -c '%a %U:%G' ${SETTINGS}; cat ${SETTINGS}`);

  test("replaces an earlier release's unit that was copied by hand, but not an edited one", async () => {
    await server.ok(`cp ${RELEASED_UNIT} ${UNIT}; echo '# mine' >>${UNIT}`);
    expect(await install()).toEqual(fails(/ghost-sidecar@.service has been edited/));
    await useUnit(RELEASED_UNIT);
    succeeds(await install());
    expect(server.read(UNIT)).toBe(server.read(SHIPPED_UNIT));
  });

  test.each([
    ['WATCH_RATE=fast', (line) => `Line ${line} of ${SETTINGS}: WATCH_RATE must be a number`],
    [`PORT=${TAKEN_PORT}`, () => `Cannot listen on 127.0.0.1:${TAKEN_PORT}: another program has the port`],
  ])('fails a restart with %s, says why, and comes up by itself once that is mended', async (line, why) => {
    const lineNumber = await server.ok(`echo ${line} >>${SETTINGS}; wc -l <${SETTINGS}`);
    try {
      expect(await restart()).toEqual(fails(`systemctl status ${SERVICE}.*journalctl`));
      // With no lines of the log, only the service's own status text can give the reason.
      for (const command of [`journalctl -u ${SERVICE}`, `systemctl status --full -n 0 ${SERVICE}`])
        await until(async () => (await server.sh(command)).output.includes(why(lineNumber)), command, 60_000);
      expect((await server.sh(`systemctl start ${SERVICE}`)).code).toBe(1);
    } finally {
      await server.ok(`sed -i '$d' ${SETTINGS}`);
    }
    await until(health, 'the service', 60_000);
  });

  test('is left running by a config that is refused', async () => {
    await until(() => server.ok(`systemctl is-active ${SERVICE}`), 'the service');
    const before = [await invocation(), await settingsFile()];
    expect(await config('WATCH_RATE fast')).toEqual(fails(/WATCH_RATE must be a number/));
    expect(await config('GHOST_URL --unset')).toEqual(fails(/cannot run without GHOST_URL/));
    expect(await config('STATE_DIR /srv')).toEqual(fails(/The unit sets STATE_DIR/));
    expect(await server.sh('runuser -u ghost-sidecar -- ghost-sidecar config WATCH_RATE 2')).toEqual(
      fails(/Run this with sudo/),
    );
    expect([await invocation(), await settingsFile()]).toEqual(before);
  });

  test.each([
    ["an earlier release's", RELEASED_UNIT, '0.5'],
    ["this release's", SHIPPED_UNIT, '0.25'],
  ])('follows config under %s unit, or gets the old value back', async (_, unit, rate) => {
    await useUnit(unit);
    succeeds(await config(`WATCH_RATE ${rate}`));
    expect((await status()).output).toContain(`WATCH_RATE is ${rate},`);

    const before = await settingsFile();
    expect(before).toMatch(/^600 ghost-sidecar:ghost-sidecar\n/);
    expect(await config(`PORT ${TAKEN_PORT}`)).toEqual(
      fails(/did not come up[^]*another program has the port[^]*old value is back, and the service runs/),
    );
    expect([await settingsFile(), await health()]).toEqual([before, expect.stringContaining('blog.test')]);
  });

  test('is mended by config one line at a time, and stays stopped if it was', async () => {
    await server.ok(`printf 'WATCH_RATE=fast\\nCARD_PAGES=all\\n' >>${SETTINGS}`);
    await restart();
    expect(await config('WATCH_RATE --unset')).toEqual(fails(/not restarted[^]*Line \d+ of .*CARD_PAGES/));
    succeeds(await config('CARD_PAGES expire'));
    await health();

    await server.ok(`systemctl stop ${SERVICE}`);
    expect(await config('LOG_LEVEL info')).toEqual({
      code: 0,
      output: expect.stringContaining('is stopped'),
    });
    expect((await server.sh(`systemctl is-active ${SERVICE}`)).output).toBe('inactive\n');
  });

  test('is installed with settings but no state, once a delivery has shown that the secret fits', async () => {
    // Without its state, uninstall leaves the webhooks in Ghost, as a move does.
    const [, secret] = /GHOST_WEBHOOK_SECRET=(\w+)/.exec(server.read(SETTINGS));
    await server.ok(`cp ${SETTINGS} /root/moved.env; mv ${STATE} /root/state
      ghost-sidecar uninstall --yes --delete-state
      mkdir -p /etc/ghost-sidecar; sed s/${secret}/another/ /root/moved.env >${SETTINGS}`);

    const cure = `ghost-sidecar --config ${SETTINGS} config GHOST_WEBHOOK_SECRET -`;
    expect(await install()).toEqual(fails(`have another secret.*${cure}[^]*The site is still served`));
    succeeds(await server.sh(`echo ${secret} | ${cure}`));
    const hosts = server.read('/etc/hosts');
    server.write('/etc/hosts', hosts.replace('127.0.0.1 blog', '127.0.0.2 blog'));
    server.write('/etc/nginx/conf.d/old.conf', OLD_SERVER);
    expect(await install()).toEqual(fails(/accepted no delivery.*still leads to the old server/));
    server.write('/etc/hosts', hosts);
    await server.ok('rm /etc/nginx/conf.d/old.conf');

    expect(await install()).toEqual({
      code: 0,
      output: expect.stringMatching(/Wait for a delivery[^]*It is installed\./),
    });
    await expectEditsToShow();

    await server.ok(`systemctl stop ${SERVICE}; rm -r ${STATE}; mv /root/state ${STATE}`);
    expect(await server.ok('ghost-sidecar uninstall --yes --delete-state')).toMatch(/removed +site.changed/);
  });
});

test("install repairs a server on which the distribution's Varnish has taken the port of cd54c3f's", async () => {
  await server.ok(PURGE);
  expect(
    (await install({ program: RELEASED, prefix: 'printf "" >/etc/needrestart/conf.d/automatic.conf;' }))
      .output,
  ).toContain('It is installed');
  await server.ok(
    `${UPGRADE}; systemctl is-enabled varnish; systemctl stop ${VARNISH}; systemctl restart varnish; systemctl start ${VARNISH}`,
  );
  await until(async () => (await codeOf('https://blog.test/')) === '503', 'the outage');

  succeeds(await install());
  await expectEditsToShow();
  expect(await uninstall()).toEqual({
    code: 0,
    output: expect.stringMatching(/apt-get autoremove[^]*userdel vcache/),
  });
  expect(await codeOf('https://blog.test/')).toBe('200');
});

test('it installs Varnish past a dead source and a locked dpkg, and needrestart restarts nothing', async () => {
  server.write('/etc/needrestart/conf.d/automatic.conf', "$nrconf{restart} = 'a';\n");
  server.write('/etc/apt/sources.list.d/dead.list', 'deb file:/nowhere ./\n');
  // A newer Node makes Ghost due for a restart.
  await server.ok('cp /usr/bin/node /usr/bin/node.new; mv /usr/bin/node.new /usr/bin/node');
  expect(await server.ok('needrestart -b -r l')).toContain(unitOf(BLOG));
  const locker =
    server.start(`perl -MFcntl -e '$| = 1; open(F, ">/var/lib/dpkg/lock-frontend"); $lock = pack("s x30", F_WRLCK);
    fcntl(F, F_SETLK, $lock) or die; print "locked"; <STDIN>'`);
  await until(
    () => locker.stdout,
    () => locker.output,
  );

  await whileRead(async () => {
    const installing = server.start(
      `GHOST_ADMIN_API_KEY=${server.key} ${CLONE} install --ghost-dir ${BLOG.dir} --yes`,
    );
    await until(
      () => installing.output.includes('Another program is using apt'),
      () => installing.output,
      120_000,
    );
    locker.process.stdin.end();
    succeeds({ code: await installing.exit, output: installing.output });
    expect(installing.output).toContain('One of the sources did not answer');
  });
  await expectEditsToShow();
});

test("after apt upgrades Varnish, install restarts it, and the distribution's stays off through a reboot", async () => {
  await whileRead(async () => {
    await server.ok(UPGRADE);
    expect(await install()).toEqual({ code: 0, output: expect.stringContaining(`restart ${VARNISH}`) });
  });
  await server.reboot();
  expect((await server.sh('systemctl is-active varnish varnishncsa')).output).toBe('inactive\ninactive\n');
  await expectEditsToShow();
});

test('while Varnish is killed, restarted or cannot start, readers get Ghost, and status says so', async () => {
  const vcl = '/etc/varnish/ghost-sidecar/blog-test/default.vcl';
  await whileRead(async () => {
    const kill = `main=$(systemctl show --value -p MainPID ${VARNISH}); kill -9 $main $(pgrep -P $main)`;
    for (const script of [kill, `systemctl restart ${VARNISH}`]) {
      await server.ok(script);
      await until(async () => (await cacheOf()) === 'HIT', 'a hit', 60_000);
    }
    await server.ok(`mv ${vcl} /root/; systemctl restart ${VARNISH}`);
    expect(await status()).toEqual(fails(/Varnish is down, so nginx passes readers straight to Ghost/));
    await server.ok(`mv /root/default.vcl ${vcl}`);
    await until(async () => (await cacheOf()) === 'HIT', 'a hit', 60_000);
  });
  await expectEditsToShow();
});

test('status needs no --config, but root', async () => {
  expect(await server.sh('runuser -u owner -- ghost-sidecar status')).toEqual(fails(/Run this with sudo/));
  succeeds(await status());
});

test('doctor finds a cache before Varnish, in nginx or in a CDN', async () => {
  const zone = 'proxy_cache_path /tmp/pages keys_zone=pages:1m;';
  const rules =
    'proxy_cache pages; proxy_cache_valid 1h; proxy_cache_min_uses 2; proxy_ignore_headers Cache-Control;';
  await withFiles({ '/etc/nginx/conf.d/cache.conf': `${zone} ${rules}` }, async () =>
    expect(await server.sh('ghost-sidecar doctor')).toEqual(
      fails(/A cache before Varnish.*turn off proxy_cache/),
    ),
  );
  const cdn = `${zone} server {
    listen 127.0.0.2:443 ssl; ssl_certificate /etc/letsencrypt/blog.test/fullchain.cer; ssl_certificate_key /etc/letsencrypt/blog.test/blog.test.key;
    proxy_set_header Host $host; proxy_hide_header X-Varnish;
    location / { proxy_pass https://127.0.0.1; }
    location /story { ${rules} proxy_pass https://127.0.0.1; } }`;
  const hosts = server.read('/etc/hosts').replace('127.0.0.1 blog', '127.0.0.2 blog');
  await withFiles({ '/etc/nginx/conf.d/cache.conf': cdn, '/etc/hosts': hosts }, async () =>
    expect(await server.sh('ghost-sidecar doctor')).toEqual(
      fails(/keeps https:..blog.test.story.*In the CDN, turn off/),
    ),
  );
});

test('a server that cannot reach its own name is told of NAT, and the cure works', async () => {
  // The server has no network, so this address leads nowhere.
  const hosts = server.read('/etc/hosts').replace('127.0.0.1 blog', '192.0.2.1 blog');
  await withFiles({ '/etc/hosts': hosts }, async () => {
    const { code, output } = await install();
    expect([code, output.match(/^FAIL.*/gm)]).toEqual([
      1,
      Array(2).fill(
        expect.stringMatching(/cannot reach its own name.*NAT.*"127.0.0.1 blog.test" to \/etc\/hosts.*CDN/),
      ),
    ]);
  });
  succeeds(await server.sh('ghost-sidecar doctor'));
});

test('when "ghost setup ssl" writes Ghost\'s port again, it says so unasked, and blames no webhook', async () => {
  await server.ok(`rm ${NGINX}`);
  await server.ghost(BLOG, 'setup ssl --sslemail owner@example.com');
  await until(async () => !(await cacheOf()), 'nginx to reload');
  await edit(BLOG, 'story-3', { title: 'Round the cache' });
  await until(async () => /Readers go round the cache/.test(await health()), 'the problem', 60_000);
  await until(
    () => server.ok('curl -s http://127.0.0.1:3000/metrics | grep "missed_changes_total [1-9]"'),
    'the watch',
    60_000,
  );
  expect(await status()).toEqual(
    fails(
      /1 problem.*\n.*round the cache: \S+blog.test-ssl.conf, line \d+.*install --ghost-dir \/var\/www\/ghost/,
    ),
  );
  succeeds(await whileRead(() => server.sh(`${CLONE} install --ghost-dir ${BLOG.dir} --yes`)));
  await expectEditsToShow();
});

test("a location in a snippet and an operator's own fallback are installed, and uninstalled to the present port", async () => {
  succeeds(await uninstall());
  const [location] = /location \/ {[^}]*}/.exec(server.read(NGINX));
  server.write(
    '/etc/nginx/snippets/ghost.conf',
    location.replace('127.0.0.1:2370', 'mine').replace(/(\s+proxy_set_header.*)+/, ' include proxy_params;'),
  );
  const upstream = (first, second) =>
    `upstream mine { server 127.0.0.1:${first}; server 127.0.0.1:${second} backup; }`;
  server.write('/etc/nginx/conf.d/mine.conf', upstream(2370, 2370));
  server.write(NGINX, server.read(NGINX).replace(location, 'include snippets/ghost.conf;'));
  await server.ok('nginx -s reload');
  succeeds(await whileRead(install));
  expect(server.read('/etc/nginx/conf.d/mine.conf')).toBe(upstream(6181, 2370));
  await expectEditsToShow();

  await server.ghost(BLOG, 'config --mailservice Mailgun');
  const moved = ghostPort();
  expect(await status()).toEqual(fails(`port has moved from 2370 to ${moved}`));
  expect(await install()).toEqual(fails(`not listen on 127.0.0.1:${moved}.*ghost restart`));
  expect((await server.sh('ghost-sidecar uninstall --dry-run')).output).toContain(
    '+ proxy_pass http://127.0.0.1:2370;',
  );
  await server.ghost(BLOG, 'restart');
  expect(await uninstall()).toEqual({
    code: 0,
    output: expect.stringMatching(/removed +site.changed[^]*straight to Ghost\./),
  });
  expect(server.read('/etc/nginx/conf.d/mine.conf')).toBe(upstream(moved, moved));
  expect([await codeOf('https://blog.test/'), await codeOf('http://blog.test/')]).toEqual(['200', '301']);
});

test('after a new URL and a new port, status names both, the webhooks follow, and one purge covers both names', async () => {
  succeeds(await install());
  await server.ghost(BLOG, 'config url https://news.test');
  await server.ghost(BLOG, 'restart');
  await until(async () => /URL has changed to https:..news.test/.test(await health()), 'the problem', 60_000);
  await server.ghost(BLOG, 'config server.port 2400');
  await server.ghost(BLOG, 'setup nginx ssl --sslemail owner@example.com');
  await server.ghost(BLOG, 'restart');
  expect(await status()).toEqual(
    fails(/port has moved from \d+ to 2400[^]*URL has changed from https:..blog.test. to https:..news.test/),
  );

  const result = await install();
  succeeds(result);
  expect(result.output).toContain('A test delivery to https://news.test/webhook');
  await expectEditsToShow(NEWS);
  await until(async () => (await cacheOf(BLOG)) === 'HIT', 'a hit on the old name');
  await edit(NEWS, 'story-2', { status: 'draft' });
  for (const { host } of [NEWS, BLOG])
    await until(
      async () => (await codeOf(`https://${host}/story-2/`)) === '404',
      `the post to go from ${host}`,
    );
});
