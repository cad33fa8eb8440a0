import { basename, join } from 'node:path';
import type { GhostConfig } from './ghost-config.js';
import type { InstalledSite } from './ledger.js';
import { filesIn, hashOf, query, readBytes } from './machine.js';
import { PACKAGE_ROOT, STOCK } from './places.js';

/** The files of earlier releases as `fingerprint` gives them, which operators copied by hand. A test checks the list. */
const EARLIER = `
  074d7e3bdcfbe3ba 9d32de9c02614518 279908ec68a1b121 50b7238b9e283e24 3ee489d1d2f6b2b6 faa690f67dc0d323
  6e99f77ee79ee70c 801f72b887382159 ab9e76408e718c3d 435bf9e26e49a64c aa09998f4179b0d1 913bf04b54ec8c7b
  8de5410a9a3ce8ec b2c6eab68696a149 c6c3fb113897e2f7 6368ddf0cbe1532e b3b71829e005b2a5 cce50e38101d1514
  62c9027dcb2fed7e e1316780d2602f49 15a0fa953561f5ff 15f8fe1b35200ed0 4d1eb588408d8316 a8bcffcba2d3943b
  7f8d29e2e110fb21 72c7353fd5ab36de d77c51a910642567 c85917f771ed8df0 01db9d612ff56b0e 19315111fd97cdc1
  89bc26830a85652e 878274f03e977461 f7062445a45fda29 a5b1a595e78a2edf 555f883492fde369 369c7651e24ada7e
  e1e8e4627881acfe f02169482ee55933 0cd0e3cb8bc3c598 efd006d2456619de af967dd37671004a
`
  .trim()
  .split(/\s+/);

/** The manual has operators change the ports, so that is no edit. */
export function fingerprint(vcl: string): string {
  return hashOf(vcl.replace(/\.port = "\d+"/g, '')).slice(0, 16);
}

function vclIn(folder: string): [string, string][] {
  const paths = [join(folder, 'default.vcl'), ...filesIn(join(folder, 'ghost'))];
  return paths.flatMap((path) => {
    const bytes = readBytes(path);
    return bytes === undefined ? [] : [[path, bytes]];
  });
}

/** The shipped VCL with this site's addresses, by the path that each file is to have. */
export function vclFor(
  folder: string,
  ghost: GhostConfig,
  ports: InstalledSite['ports'],
): Map<string, string> {
  const shipped = join(PACKAGE_ROOT, 'varnish');
  const numbers: Record<string, number> = { 2368: ghost.port, 3000: ports.sidecar, 3001: ports.links };
  const fill = (vcl: string): string =>
    vcl
      .replace('"127.0.0.1"', `"${ghost.host.replace(/[[\]]/g, '')}"`)
      .replace(/(?<=\.port = ")\d+/g, (port) => `${numbers[port]}`);
  return new Map(
    vclIn(shipped).map(([path, vcl]) => [
      folder + path.slice(shipped.length),
      basename(path) === 'default.vcl' ? fill(vcl) : vcl,
    ]),
  );
}

/** What the distribution's own Varnish runs: its sample, a copy of ours for the Ghost on `ghostPort`, or an edited file. */
export function stockVcl():
  { kind: 'none' | 'sample' } | { kind: 'ours'; ghostPort: number } | { kind: 'edited'; path: string } {
  const files = vclIn(STOCK.folder);
  const [path, vcl] = files[0] ?? [];
  if (!path?.endsWith('default.vcl') || vcl === undefined) return { kind: 'none' };
  if (query('dpkg-query', '-W', '-f=${Conffiles}', 'varnish')?.includes(`${path} ${hashOf(vcl, 'md5')}`))
    return { kind: 'sample' };
  const known = new Set([
    ...EARLIER,
    ...vclIn(join(PACKAGE_ROOT, 'varnish')).map(([, text]) => fingerprint(text)),
  ]);
  const edited = files.find(([, text]) => !known.has(fingerprint(text)));
  return edited
    ? { kind: 'edited', path: edited[0] }
    : { kind: 'ours', ghostPort: Number(/\.port = "(\d+)"/.exec(vcl)?.[1]) };
}
