import { join } from 'node:path';
import { refusalOfTarget, targetOnRecord } from '../../src/setup/target';
import { run } from '../support/child';
import { CACHE, cleanUpAfterTests } from '../support/cleanup';
import { serve } from '../support/net';
import { cli } from '../support/sidecar';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

const SITE = new URL('https://blog.test/');
const HOSTS = [
  ...['sidecar.internal', 'Hooks.Example.com', 'a-1.b2.org', 'bücher.рф', '10.0.0.1', '[::1]'],
  ...['sidecar', 'ghost_sidecar.internal', 'sidecar.blog_default', 'sidecar.net1', 'sidecar.x'],
  ...['sidecar.internal.', '-a.com', 'a-.com'],
];

test.each(MAJORS)("a target is refused exactly when Ghost %i's own validator refuses it", async (major) => {
  const targets = HOSTS.map((host) => new URL(`http://${host}:3000/webhook`).href);
  const askGhost = `
    const paths = [require.resolve('@tryghost/request')];
    const { isURL } = require(require.resolve('@tryghost/validator', { paths }));
    JSON.stringify(process.argv.slice(1).filter((target) => !isURL(target)))`;
  const { stdout } = await run(process.execPath, ['-p', askGhost, ...targets], {
    cwd: join(CACHE, `ghost-${major}`),
  });
  expect(targets.filter((target) => refusalOfTarget(target, SITE))).toEqual(JSON.parse(stdout));
});

test.each(['6.65', '5.130'])(
  'on Ghost %s setup refuses a host with no dot, names a target that works, and writes nothing',
  async (version) => {
    const methods = new Set();
    const ghost = await serve((incoming, response) => {
      methods.add(incoming.method);
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify({ site: { url: SITE.href, version }, posts: [] }));
    });
    const { code, stdout, stderr } = await cli(['setup', '--target', 'http://sidecar:3000/webhook'], {
      GHOST_URL: SITE.href,
      GHOST_ADMIN_URL: ghost.url,
      GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:${'b'.repeat(64)}`,
    });
    expect([code, stdout, [...methods]]).toEqual([1, '', ['GET']]);
    expect(stderr).toContain('setup --target https://blog.test/webhook');
  },
);

test("where the site's own host has no dot, the fix is an IP address", () => {
  expect(refusalOfTarget('http://blog/webhook', new URL('http://blog/'))).toMatch(/--target .*IP address/);
});

test('a recorded target that Ghost refuses gives way to the default, and another stays', () => {
  const kept = (target) => targetOnRecord({ target, site: SITE.href }, SITE);
  expect(kept('http://sidecar:3000/webhook')).toBe('https://blog.test/webhook');
  expect(kept('http://10.0.0.1:3000/webhook')).toBe('http://10.0.0.1:3000/webhook');
});
