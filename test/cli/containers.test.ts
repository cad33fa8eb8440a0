// How the commands behave in the image, before a scripted Ghost. scripts/test-containers runs the real thing.
import { startChild } from '../support/child';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { freePort, serve, until } from '../support/net';
import { startRig } from '../support/rig';
import { MAIN, cli } from '../support/sidecar';

cleanUpAfterTests();

const IN_CONTAINER = { SIDECAR_IN_CONTAINER: 'true' };
const GHOST_ADMIN_API_KEY = `${'a'.repeat(24)}:${'b'.repeat(64)}`;
const settingsFor = (port) => ({
  GHOST_URL: 'http://blog.test',
  GHOST_ADMIN_URL: `http://127.0.0.1:${port}`,
  GHOST_ADMIN_API_KEY,
});

test.each([[['setup', '--remove']], [['posts', 'search', 'anything']]])(
  '%j waits while Ghost refuses connections and then answers 503, and says so',
  async (args) => {
    const port = await freePort();
    const env = { ...settingsFor(port), ...IN_CONTAINER };
    const command = startChild(process.execPath, [MAIN, ...args], { env, cwd: tempDir() });
    await until(() => command.stderr.includes('Waiting for Ghost to start'), 'the notice', 60_000);

    // More than the Admin API client's own retries would outlast.
    let refusals = 5;
    await serve((_, response) => {
      refusals--;
      response.writeHead(refusals >= 0 ? 503 : 200, { 'content-type': 'application/json' });
      const site = { url: 'http://blog.test/', version: '6.0' };
      response.end(
        JSON.stringify({ site, posts: [], members: [], settings: [{ key: 'timezone', value: 'UTC' }] }),
      );
    }, port);
    expect([await command.exit, command.stderr]).toEqual([0, expect.not.stringContaining('Error')]);
  },
);

test('outside a container a Ghost that is down is reported at once', async () => {
  const { code, stderr } = await cli(['setup'], settingsFor(await freePort()));
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^Error: No answer from Ghost/)]);
});

test('status names the published port, and gives advice for Compose when Ghost or the server is down', async () => {
  const rig = await startRig();
  const sidecar = await rig.start({
    ...settingsFor(await freePort()),
    ...IN_CONTAINER,
    SIDECAR_PORT: '3900',
    WATCH_RATE: '10',
  });
  const status = async () => (await cli(['status'], sidecar.env)).stdout;

  await rig.origin.stop();
  await until(async () => (await status()).includes('Ghost does not answer'), 'the problem', 90_000);
  const withoutGhost = await status();
  expect(withoutGhost).toContain('"docker compose logs ghost"');
  expect(withoutGhost).toContain('In a browser: http://127.0.0.1:3900/status');
  await sidecar.stop();
  const withoutServer = await status();
  expect(withoutServer).toContain('"docker compose logs sidecar"');
  expect(withoutGhost + withoutServer).not.toMatch(/ghost ls|sudo|nginx|systemctl/);
});
