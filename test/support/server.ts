import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { run, startChild } from './child';
import { CACHE, ROOT, onCleanup, tempDir } from './cleanup';
import { startGhost } from './ghost';
import { until } from './net';

const CA = '/etc/letsencrypt/ca';
const NEW_KEY = 'openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes';

/** In place of Let's Encrypt, which cannot be reached from here: a certificate from the server's own authority. */
const ACME = `#!/bin/sh
[ "$1" = --issue ] || exit 0
while [ "$1" != --domain ]; do shift; done
mkdir -p /etc/letsencrypt/$2 && cd /etc/letsencrypt/$2 &&
  ${NEW_KEY} -CA ${CA}.pem -CAkey ${CA}.key -subj /CN=$2 -addext subjectAltName=DNS:$2,DNS:*.$2 -keyout $2.key -out fullchain.cer
`;

/**
 * Runs a command in a new cgroup, which is named by $0. Two servers would otherwise share the cgroups of their
 * services, and one systemd could remove a cgroup just as the other starts a service in it.
 */
const IN_OWN_CGROUP = `
enter() {
  own=$(sed -n "s/^[0-9]*:$2://p" /proc/self/cgroup)
  [ -f "$1/cgroup.procs" ] && [ -n "$own" ] || return 0
  mkdir "$1$own/$0"
  echo $$ >"$1$own/$0/cgroup.procs"
}
enter /sys/fs/cgroup ''
enter /sys/fs/cgroup/unified ''
enter /sys/fs/cgroup/systemd name=systemd
exec "$@"`;

const BUILT_RELEASES = ['cd54c3f', 'c7eca2a'];

export const unitOf = ({ host }) => `ghost_${host.replaceAll('.', '-')}`;

/**
 * A booted Debian with nginx and the distribution's Varnish, on which Ghost-CLI has set up each site over https.
 * /home/owner has a clone, and each of BUILT_RELEASES as it was built.
 */
export async function startServer(sites, otherNames) {
  const seed = await startGhost(6, { posts: 5 });
  await seed.stop();
  const root = join(tempDir(), 'root');
  await run('cp', ['-a', join(CACHE, 'debian'), root]);
  const write = (path, text, mode = undefined) => {
    mkdirSync(dirname(root + path), { recursive: true });
    writeFileSync(root + path, text, { mode });
  };
  const ghostEnv = Object.entries({ ...seed.settings, NODE_EXTRA_CA_CERTS: `${CA}.pem` }).filter(
    ([name]) => !/^(url|server_|paths_|database__conn|NODE_COMPILE)/.test(name),
  );
  // nginx needs an address for ActivityPub, which leads nowhere: the server has no network.
  const names = [...sites.map(({ host }) => host), ...otherNames];
  write(
    '/etc/hosts',
    `192.0.2.9 ap.ghost.org\n::1 localhost\n${['localhost', ...names].map((name) => `127.0.0.1 ${name}\n`).join('')}`,
  );
  write('/etc/hostname', 'localhost\n');
  write('/etc/ghost.env', ghostEnv.map(([name, value]) => `${name}='${value}'\n`).join(''));
  write('/etc/letsencrypt/acme.sh', ACME, 0o755);
  write('/etc/sudoers.d/owner', 'owner ALL=(ALL) NOPASSWD:ALL\n', 0o440);
  write('/etc/needrestart/conf.d/automatic.conf', "$nrconf{restart} = 'a';\n");
  const version = readFileSync(join(CACHE, 'ghost-6/.ready'), 'utf8').trim();
  for (const site of sites) {
    cpSync(seed.content, `${root}${site.dir}/content`, { recursive: true });
    // "ghost install" would download this.
    symlinkSync('/mnt/ghost', `${root}${site.dir}/current`);
    write(`${site.dir}/.ghost-cli`, JSON.stringify({ 'active-version': version, 'cli-version': '1.29.3' }));
    write(
      `/etc/systemd/system/${unitOf(site)}.service.d/offline.conf`,
      '[Service]\nEnvironmentFile=/etc/ghost.env\nKillSignal=SIGKILL\n',
    );
  }
  cpSync(join(CACHE, 'node-22/bin/node'), `${root}/usr/bin/node`);
  symlinkSync('/mnt/ghost-cli/node_modules/ghost-cli/bin/ghost', `${root}/usr/bin/ghost`);
  for (const part of ['package.json', 'dist', 'varnish', 'systemd'])
    cpSync(join(ROOT, part), `${root}/home/owner/clone/${part}`, { recursive: true });
  for (const release of BUILT_RELEASES) {
    const folder = `${root}/home/owner/${release}`;
    cpSync(join(ROOT, 'test/fixtures/releases', release), folder, { recursive: true });
    await run('tar', ['-xzf', 'program.tar.gz'], { cwd: folder });
  }

  let child, init;
  const cgroups = [];
  const server = {
    key: seed.adminKey,
    write,
    read: (path) => readFileSync(root + path, 'utf8'),
    start: (script) =>
      startChild('nsenter', ['-t', init, '-m', '-u', '-i', '-n', '-p', '-r', '-w', 'bash', '-ec', script], {
        env: {
          PATH: '/usr/local/bin:/usr/sbin:/usr/bin',
          CURL_CA_BUNDLE: `${CA}.pem`,
          NODE_EXTRA_CA_CERTS: `${CA}.pem`,
        },
      }),
    async sh(script) {
      const started = server.start(script);
      return { code: await started.exit, output: started.output };
    },
    async ok(script) {
      const { code, output } = await server.sh(script);
      if (code !== 0) throw new Error(`${script}\n${output}`);
      return output.trim();
    },
    /** Runs Ghost-CLI as the site's owner. */
    ghost: ({ dir }, words) =>
      server.ok(
        `cd ${dir}; GHOST_CLI_PRE_CHECKS=false runuser -u owner -- ghost ${words} --no-prompt || ! cat /home/owner/.ghost/logs/*`,
      ),
    async boot() {
      const binds = [
        `${CACHE}/ghost-6:/mnt/ghost`,
        `${CACHE}/ghost-cli:/mnt/ghost-cli`,
        ...['clone', ...BUILT_RELEASES].map(
          (name) => `${ROOT}/node_modules/:/home/owner/${name}/node_modules`,
        ),
      ];
      const cgroup = basename(tempDir());
      cgroups.push(cgroup);
      child = startChild('bash', [
        '-ec',
        IN_OWN_CGROUP,
        cgroup,
        'systemd-nspawn',
        '-D',
        root,
        '--register=no',
        '--keep-unit',
        '--private-network',
        '--console=passive',
        '--resolv-conf=off',
        ...binds.map((each) => `--bind-ro=${each}`),
        '-b',
      ]);
      const pid = child.process.pid;
      await child.ready(() => {
        init = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
        return readFileSync(`/proc/${init}/comm`, 'utf8') === 'systemd\n';
      });
      await until(() => server.ok('systemctl is-active nginx'), 'nginx', 60_000);
    },
    served: (site) =>
      until(
        () =>
          server.ok(
            `sleep 0.5; curl -fsS -o /dev/null -w '%{http_code}' https://${site.host}/ghost/api/admin/site/ || ! journalctl -n 15 -u ${unitOf(site)} -u nginx`,
          ),
        site.host,
        120_000,
      ),
    async reboot() {
      await child.stop().then(server.boot);
      for (const site of sites) await server.served(site);
    },
  };
  onCleanup(async () => {
    await child?.stop();
    for (const name of cgroups)
      await run('find', ['/sys/fs/cgroup', '-depth', '-type', 'd', '-path', `*/${name}*`, '-delete']);
  });
  await server.boot();

  await server.ok(`useradd owner; chown -h owner: /home/owner /var/www/*/ /var/www/*/{current,.ghost-cli}
    ${NEW_KEY} -subj /CN=Test -keyout ${CA}.key -out ${CA}.pem`);
  for (const site of sites) {
    const { host, port, dir, url = `https://${host}`, flags = '' } = site;
    await server.ghost(
      site,
      `setup --url ${url} --port ${port} ${flags} --db sqlite3 --dbpath ${dir}/content/data/ghost.db --process systemd --sslemail owner@example.com --no-start`,
    );
    await server.ok(`systemctl enable --now ${unitOf(site)}; ${site.byHand ?? ''}`);
  }
  for (const site of sites) await server.served(site);
  return server;
}
