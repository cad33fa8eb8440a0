import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from './child';
import { CACHE, ROOT, tempDir } from './cleanup';
import { freePort, request } from './net';
import { inFull } from './tiers';

/** The kind of VCL that operators write for a path-and-home purger. */
export const PLAIN_VCL = `vcl 4.1;
backend ghost { .host = "127.0.0.1"; .port = "2368"; }
sub vcl_recv { if (req.method == "PURGE") { return (purge); } }
sub vcl_backend_response {
  if (beresp.status == 200 && beresp.http.Cache-Control ~ "public" && bereq.url !~ "/ghost/") { set beresp.ttl = 1d; }
}
sub vcl_deliver { if (obj.hits > 0) { set resp.http.X-Cache = "HIT"; } else { set resp.http.X-Cache = "MISS"; } }`;

/** 7.1 stands for the machine's own; scripts/install-varnish.sh unpacks the others. */
export const RELEASES = [...inFull('6.5'), '7.1', ...inFull('7.7', 'vinyl-9')];

/** The varnish/ folder as operators copied it from the first release. */
export const FIRST_RELEASE = join(ROOT, 'test/fixtures/releases/da96fb6/varnish');
export const firstVcl = (file = 'default.vcl') => readFileSync(join(FIRST_RELEASE, file), 'utf8');

export const SECOND_RELEASE = join(ROOT, 'test/fixtures/releases/cd54c3f/varnish');
export const secondVcl = (file = 'default.vcl') => readFileSync(join(SECOND_RELEASE, file), 'utf8');

export const THIRD_RELEASE = join(ROOT, 'test/fixtures/releases/c7eca2a/varnish');
export const thirdVcl = (file = 'default.vcl') => readFileSync(join(THIRD_RELEASE, file), 'utf8');

export const shippedVcl = (file = 'default.vcl') => readFileSync(join(ROOT, 'varnish', file), 'utf8');

export const bansVcl = () => shippedVcl().replace('include "ghost/xkey.vcl"', 'include "ghost/bans.vcl"');

/** Options for the two memories of the shipped unit, each of this size. */
export const withStores = (size) => ({
  vcl: shippedVcl().replace('vcl 4.1;', 'vcl 4.1;\ninclude "ghost/stores.vcl";'),
  storage: [`pages=malloc,${size}`, `files=malloc,${size}`],
});

/** Options for the memories, the parameters and the allocator's settings of the shipped unit. */
export function asInTheUnit() {
  const unit = readFileSync(join(ROOT, 'systemd/ghost-sidecar-varnish@.service'), 'utf8');
  const parameters = unit.match(/(?<=-p )(?!vcl_path)\S+/g);
  return {
    ...withStores('64m'),
    args: parameters.flatMap((parameter) => ['-p', parameter]),
    env: { MALLOC_CONF: /MALLOC_CONF=(\S+)/.exec(unit)?.[1] },
  };
}

/**
 * A real varnishd. `ports` maps the VCL's ports to the test's, and a port left out becomes a
 * closed one, so that nothing else on this machine gets a request.
 */
export async function startVarnish({
  vcl = shippedVcl(),
  ports = {},
  port = undefined,
  hosts = ['127.0.0.1'],
  env = {},
  args = [],
  release = '7.1',
  includes = join(ROOT, 'varnish'),
  storage = '1g',
} = {}) {
  port ??= await freePort();
  const closed = await freePort();
  const dir = tempDir();
  const file = join(dir, 'test.vcl');
  writeFileSync(
    file,
    vcl.replace(/\.port = "(\d+)"/g, (_, from) => `.port = "${ports[from] ?? closed}"`),
  );

  const child = startChild(
    release === '7.1' ? 'varnishd' : join(CACHE, `varnish-${release}/varnishd`),
    [
      '-j',
      'none',
      '-F',
      '-n',
      join(dir, 'work'),
      '-T',
      'none',
      ...hosts.flatMap((host) => ['-a', `${host}:${port}`]),
      '-p',
      `vcl_path=${includes}`,
      '-p',
      'thread_pool_min=20',
      // Optimising the VCL would take most of the start.
      ...(process.env.JEST_WORKER_ID ? ['-p', 'cc_command=exec gcc -w -fpic -shared -pthread -o %o %s'] : []),
      ...(Array.isArray(storage) ? storage : [`malloc,${storage}`]).flatMap((each) => ['-s', each]),
      '-f',
      file,
      ...args,
    ],
    { env },
  );
  await child.ready(() => child.output.includes('Child starts'));
  await child.ready(() => request(port, '/', { host: hosts[0], setHost: false }));
  return {
    port,
    pid: child.process.pid,
    url: `http://${hosts[0]}:${port}`,
    workDir: join(dir, 'work'),
    stop: () => child.stop(),
  };
}
