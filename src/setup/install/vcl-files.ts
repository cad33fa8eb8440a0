// Fills in the shipped VCL for a site, and recognises copies of it that an operator made by hand.
import { basename, join } from 'node:path';
import type { GhostConfig } from './ghost-config.js';
import type { InstalledSite } from './ledger.js';
import { filesIn, hashOf, query, readBytes, withoutBrackets } from './machine.js';
import { PACKAGE_ROOT, STOCK } from './places.js';

const SHIPPED_FOLDER = join(PACKAGE_ROOT, 'varnish');

/** The fingerprint of each VCL file of an earlier release. A test checks the list. */
const EARLIER_FINGERPRINTS = `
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

/** Identifies a VCL file whatever its ports: the manual has operators change those, so that counts as no edit. */
export function fingerprint(vcl: string): string {
  return hashOf(vcl.replace(/\.port = "\d+"/g, '')).slice(0, 16);
}

interface VclFile {
  path: string;
  text: string;
}

/** A folder's default.vcl, and then its includes. */
function vclIn(folder: string): VclFile[] {
  const paths = [join(folder, 'default.vcl'), ...filesIn(join(folder, 'ghost'))];
  return paths.flatMap((path) => {
    const text = readBytes(path);
    return text === undefined ? [] : [{ path, text }];
  });
}

/** The shipped VCL with this site's addresses, by the path that each file is to have in `folder`. */
export function vclFor(
  folder: string,
  ghost: GhostConfig,
  ports: InstalledSite['ports'],
): Map<string, string> {
  const files = new Map<string, string>();
  for (const { path, text } of vclIn(SHIPPED_FOLDER)) {
    const destination = folder + path.slice(SHIPPED_FOLDER.length);
    const hasBackends = basename(path) === 'default.vcl';
    files.set(destination, hasBackends ? withPurgeByCurl(withAddresses(text, ghost, ports)) : text);
  }
  return files;
}

/** The first host in the shipped default.vcl is Ghost's, and each backend is known by its default port. */
function withAddresses(vcl: string, ghost: GhostConfig, ports: InstalledSite['ports']): string {
  const portByDefault: Record<string, number> = { 2368: ghost.port, 3000: ports.sidecar, 3001: ports.links };
  return vcl
    .replace('"127.0.0.1"', `"${withoutBrackets(ghost.host)}"`)
    .replace(/(?<=\.port = ")\d+/g, (defaultPort) => String(portByDefault[defaultPort]));
}

/** This is safe because install stops at an nginx that does not set the forwarding headers. */
function withPurgeByCurl(vcl: string): string {
  return vcl.replace('include "ghost/links-fetch.vcl";\n', '$&include "ghost/purge-by-curl.vcl";\n');
}

type StockVcl =
  | { kind: 'none' }
  /** The file that the distribution's package came with. */
  | { kind: 'sample' }
  /** An unedited copy of this project's VCL, for the Ghost on `ghostPort`. */
  | { kind: 'ours'; ghostPort: number }
  | { kind: 'edited'; path: string };

/** What the distribution's own Varnish runs. */
export function stockVcl(): StockVcl {
  const files = vclIn(STOCK.folder);
  const [main] = files;
  if (!main?.path.endsWith('default.vcl')) return { kind: 'none' };
  if (isAsPackaged(main)) return { kind: 'sample' };

  const shipped = vclIn(SHIPPED_FOLDER).map(({ text }) => fingerprint(text));
  const known = new Set([...EARLIER_FINGERPRINTS, ...shipped]);
  const edited = files.find(({ text }) => !known.has(fingerprint(text)));
  if (edited) return { kind: 'edited', path: edited.path };

  const firstPort = /\.port = "(\d+)"/.exec(main.text)?.[1];
  return { kind: 'ours', ghostPort: Number(firstPort) };
}

/** dpkg keeps the MD5 of each configuration file as its package shipped it. */
function isAsPackaged({ path, text }: VclFile): boolean {
  const packagedFiles = query('dpkg-query', '-W', '-f=${Conffiles}', 'varnish') ?? '';
  return packagedFiles.includes(`${path} ${hashOf(text, 'md5')}`);
}
