import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkVersion } from '../../src/doctor/check-version';
import { ROOT, cleanUpAfterTests } from '../support/cleanup';
import { freePort, request } from '../support/net';
import { startRig } from '../support/rig';
import { cli } from '../support/sidecar';
import { THIRD_RELEASE, thirdVcl } from '../support/varnish';

cleanUpAfterTests();

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** doctor reads the site's own address, so that is a closed port on loopback. */
async function startSite(varnishOptions = {}) {
  const rig = await startRig(varnishOptions);
  const sidecar = await rig.start({ GHOST_URL: `http://127.0.0.1:${await freePort()}/` });
  return { ...rig, sidecar };
}

async function findingsOf(env) {
  const { checks } = JSON.parse((await cli(['doctor', '--json'], env)).stdout);
  return (name) => checks.find(({ check }) => check.startsWith(name));
}

test('the command, the status, doctor, the metrics, the VCL and the changelog give one version', async () => {
  const { sidecar, nodes } = await startSite();
  const finding = await findingsOf(sidecar.env);
  const purged = await request(nodes[0].port, '/none/', { method: 'PURGE' });

  expect((await cli(['--version'], {})).stdout).toBe(`${version}\n`);
  expect((await cli(['status'], sidecar.env)).stdout).toContain(`ghost-sidecar ${version}\n`);
  expect((await request(sidecar.port, '/status')).text).toContain(`ghost-sidecar ${version} for`);
  expect(await sidecar.metrics()).toContain(`ghost_sidecar_build_info{version="${version}"} 1`);
  expect(purged.headers['x-ghost-release']).toBe(version);
  for (const name of ['version', 'node '])
    expect(finding(name)).toMatchObject({ status: 'ok', message: expect.stringContaining(version) });
  expect(/^## (\S+)/m.exec(readFileSync(join(ROOT, 'CHANGELOG.md'), 'utf8'))[1]).toBe(version);
});

test("doctor warns of an earlier release's VCL", async () => {
  const { sidecar } = await startSite({ vcl: thirdVcl(), includes: THIRD_RELEASE });
  expect((await findingsOf(sidecar.env))('node ')).toMatchObject({
    status: 'warn',
    message: expect.stringMatching(/older than this release: it is from 0\.1\.0\. It lacks: a fair share/),
  });
});

test.each([
  [undefined, /is 0\.1\.0, which is older.*Finish the upgrade/],
  ['0.10.0', /is 0\.10\.0, which is older/],
  ['10.0.0', /running sidecar is 10\.0\.0\. Use the installed command/],
])('doctor warns of a running sidecar with the version %s', (running, message) => {
  expect(checkVersion({ version: running })).toMatchObject({
    status: 'warn',
    message: expect.stringMatching(message),
  });
});

test.each([
  ['6.79', false],
  ['7.0', true],
])('doctor takes Ghost %s, and mentions only a newer major version', async (ghostVersion, isMentioned) => {
  const { sidecar, origin } = await startSite();
  origin.routes['/ghost/api/admin/site/'] = (_, response) =>
    response.end(JSON.stringify({ site: { url: sidecar.env.GHOST_URL, version: ghostVersion } }));
  const finding = await findingsOf({
    ...sidecar.env,
    GHOST_ADMIN_URL: `http://127.0.0.1:${origin.port}`,
    GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb`,
  });
  const { status, message } = finding('ghost');
  expect([status, message.includes('tested up to Ghost 6')]).toEqual(['ok', isMentioned]);
});
