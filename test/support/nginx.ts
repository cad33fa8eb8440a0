import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from './child';
import { ROOT, tempDir } from './cleanup';
import { freePort, request } from './net';

/** The plain location, the upstream, and the two locations that use it. */
export function nginxBlocksInManual() {
  const page = readFileSync(join(ROOT, 'docs/install-by-hand.md'), 'utf8');
  return [...page.matchAll(/```nginx\n([^]*?)```/g)].map(([, block]) => block);
}

/** Real nginx on loopback, with `locations` in its one server and `upstreams` above it. */
export async function startNginx(locations, upstreams = '') {
  const port = await freePort();
  const dir = tempDir();
  const file = join(dir, 'nginx.conf');
  const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${dir}/${name};`)
    .join(' ');
  writeFileSync(
    file,
    `daemon off; master_process off; pid ${dir}/pid; events {}
    http { access_log off; ${tempPaths} ${upstreams} server { listen 127.0.0.1:${port}; ${locations} } }`,
  );
  const child = startChild('nginx', ['-e', 'stderr', '-c', file]);
  await child.ready(() => request(port, '/', { method: 'OPTIONS' }));
  return { port };
}
