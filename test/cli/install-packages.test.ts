import { mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../support/child';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';

cleanUpAfterTests();

// This apt-get does what a Debian package does to its service, in a folder of the test's own.
test.each([0, 1])('the scripts start and enable no service, when apt-get exits with %i', async (code) => {
  const root = tempDir();
  const wants = join(root, 'etc/systemd/system/multi-user.target.wants');
  for (const folder of [wants, join(root, 'usr/sbin'), join(root, 'bin')])
    mkdirSync(folder, { recursive: true });
  symlinkSync('/any', join(wants, 'ssh.service'));
  const policy = join(root, 'usr/sbin/policy-rc.d');
  writeFileSync(policy, 'exit 0 # the machine has its own', { mode: 0o755 });
  const script = `[ "$1" = install ] || exit 0; ln -s /any ${wants}/varnish.service; ${policy} varnish start; echo "may start: $?"; exit ${code}`;
  writeFileSync(join(root, 'bin/apt-get'), `#!/bin/sh\n${script}`, { mode: 0o755 });

  const env = { INSTALL_PACKAGES_ROOT: root, PATH: `${root}/bin:${process.env.PATH}` };
  expect(await run(join(ROOT, 'scripts/install-packages.sh'), ['varnish'], { env })).toMatchObject({
    code,
    stdout: 'may start: 101\n',
  });
  expect([readdirSync(wants), readFileSync(policy, 'utf8')]).toEqual([
    ['ssh.service'],
    'exit 0 # the machine has its own',
  ]);
});
