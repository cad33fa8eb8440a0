import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run, startChild } from './child';
import { CACHE, ROOT, onCleanup, tempDir } from './cleanup';
import { startGhost } from './ghost';
import { until } from './net';

/** As Ghost-CLI lays it out, with a location that does not lead to Ghost. */
const nginxFile = (host, port) => `server {
    listen 80;
    server_name ${host};
    location ~ /.ghost/activitypub/* {
        proxy_set_header Host $http_host;
        proxy_pass http://127.0.0.1:9;
    }
    location / {
        proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
        proxy_set_header X-Forwarded-Proto $scheme;
        proxy_set_header X-Real-IP $remote_addr;
        proxy_set_header Host $http_host;
        # proxy_pass http://127.0.0.1:${port};
        proxy_pass http://127.0.0.1:${port};
    }
    client_max_body_size 1g;
}
`;

/** A booted Debian with nginx, the distribution's Varnish, a Ghost for each site, and a clone in /home/owner. */
export async function startServer(sites) {
  const seed = await startGhost(6, { posts: 5 });
  await seed.stop();
  const root = join(tempDir(), 'root');
  await run('cp', ['-a', join(CACHE, 'debian'), root]);
  const write = (path, text) => {
    mkdirSync(dirname(root + path), { recursive: true });
    writeFileSync(root + path, text);
  };
  const ghostEnv = Object.entries(seed.settings).filter(
    ([name]) => !/^(url|server_|paths_|database__conn|NODE_COMPILE)/.test(name),
  );
  write('/etc/hosts', `127.0.0.1 localhost ${sites.map(({ host }) => host).join(' ')}\n`);
  write('/etc/ghost.env', ghostEnv.map(([name, value]) => `${name}='${value}'\n`).join(''));
  for (const { host, port, dir } of sites) {
    cpSync(seed.content, `${root}${dir}/content`, { recursive: true });
    const config = {
      url: `http://${host}`,
      server: { port },
      paths: { contentPath: `${dir}/content` },
      database: { connection: { filename: `${dir}/content/data/ghost.db` } },
    };
    symlinkSync('/mnt/ghost', `${root}${dir}/current`);
    write(`${dir}/config.production.json`, JSON.stringify(config));
    write(
      `/etc/systemd/system/${host}.service`,
      `[Service]\nWorkingDirectory=${dir}\nEnvironmentFile=/etc/ghost.env\nExecStart=/usr/bin/node current/index.js\nKillSignal=SIGKILL\n`,
    );
    symlinkSync(`../${host}.service`, `${root}/etc/systemd/system/multi-user.target.wants/${host}.service`);
    write(`/etc/nginx/sites-available/${host}.conf`, nginxFile(host, port));
    symlinkSync(`../sites-available/${host}.conf`, `${root}/etc/nginx/sites-enabled/${host}.conf`);
  }
  cpSync(join(CACHE, 'node-22/bin/node'), `${root}/usr/bin/node`);
  for (const part of ['package.json', 'dist', 'varnish', 'systemd'])
    cpSync(join(ROOT, part), `${root}/home/owner/clone/${part}`, { recursive: true });

  let child, init;
  const server = {
    key: seed.adminKey,
    write,
    read: (path) => readFileSync(root + path, 'utf8'),
    start: (script) =>
      startChild('nsenter', ['-t', init, '-m', '-u', '-i', '-n', '-p', '-r', '-w', 'bash', '-ec', script], {
        env: { PATH: '/usr/local/bin:/usr/sbin:/usr/bin' },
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
    async boot() {
      const binds = [`${CACHE}/ghost-6:/mnt/ghost`, `${ROOT}/node_modules/:/home/owner/clone/node_modules`];
      child = startChild('systemd-nspawn', [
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
      for (const { host } of sites)
        await until(
          () =>
            server
              .ok(
                `sleep 0.5; curl -fsS -o /dev/null http://${host}/ || ! journalctl -n 15 -u ${host} -u nginx`,
              )
              .then(() => true),
          host,
          60_000,
        );
    },
    reboot: () => child.stop().then(server.boot),
  };
  onCleanup(() => child?.stop());
  await server.boot();
  return server;
}
