// An installation that was made by hand, under a real systemd.
import { cleanup } from '../support/cleanup';
import { followManual } from '../support/follow-manual';
import { BLOG, CLONE, operate } from '../support/installed';
import { until } from '../support/net';
import { startServer } from '../support/server';

const NGINX = '/etc/nginx/sites-available/blog.test-ssl.conf';
const EARLIER = 'c7eca2a';

afterAll(() => cleanup());

async function installEarlierRelease(server) {
  const follow = (heading) => followManual(server, 'docs/install-by-hand.md', heading, EARLIER);
  await follow('## 1. Install');
  await server.ok(`sed -i s/2368/${BLOG.port}/ /etc/varnish/default.vcl; systemctl restart varnish`);
  await follow('## 2. Register the webhooks');
  // The service reaches Ghost at the site's public address, whose certificate is from the test's own authority.
  server.write(
    '/etc/systemd/system/ghost-sidecar@.service.d/authority.conf',
    `[Service]\nEnvironment=NODE_EXTRA_CA_CERTS=${await server.ok('echo $NODE_EXTRA_CA_CERTS')}\n`,
  );
  await follow('## 3. Start the sidecar');
  await server.ok('usermod -aG varnish ghost-sidecar; systemctl restart ghost-sidecar@blog');
  await server.ok(`sed -i s/127.0.0.1:${BLOG.port}/127.0.0.1:6081/ ${NGINX}; nginx -s reload`);
  await until(() => server.ok('curl -s http://127.0.0.1:3000/healthz'), 'the service', 60_000);
}

test(`the manual's commands upgrade an installation of ${EARLIER} and go back to it, while a reader sees no error`, async () => {
  const server = await startServer([BLOG], []);
  const { expectEditsToShow, whileRead } = operate(server);
  const upgradeTo = (release) =>
    followManual(server, 'docs/upgrading.md', '## If you installed by hand', release);
  const version = () => server.ok('ghost-sidecar --version');
  await installEarlierRelease(server);
  await expectEditsToShow();
  expect(await version()).toBe('0.1.0');

  await whileRead(async () => {
    expect(await upgradeTo('clone')).not.toMatch(/WARN|FAIL/);
    expect(await version()).toBe(await server.ok(`${CLONE} --version`));
    await expectEditsToShow();

    expect(await upgradeTo(EARLIER)).not.toMatch(/WARN|FAIL/);
    expect(await version()).toBe('0.1.0');
    await expectEditsToShow();
  });
});
