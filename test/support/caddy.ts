import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from './child';
import { tempDir } from './cleanup';
import { freePort, request } from './net';

/** Real Caddy on loopback, with `body` as its one site's block and `snippets` above it. */
export async function startCaddy(body, { port = undefined, snippets = '' } = {}) {
  port ??= await freePort();
  const dir = tempDir();
  const file = join(dir, 'Caddyfile');
  writeFileSync(
    file,
    `{\nadmin off\nauto_https off\n}\n${snippets}\nhttp://:${port} {\nbind 127.0.0.1\n${body}\n}\n`,
  );
  const child = startChild('caddy', ['run', '--config', file], { env: { HOME: dir } });
  await child.ready(() => request(port, '/', { method: 'OPTIONS' }));
  return { port, stop: () => child.stop('SIGKILL') };
}
