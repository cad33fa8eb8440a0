import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const manifest = JSON.parse(readFileSync(join(__dirname, '../package.json'), 'utf8')) as { version: string };

/** This release's version. varnish/ghost/purge.vcl spells it too, and a test compares the two. */
export const VERSION = manifest.version;

/** The releases before 1.0.0 all have this version, and their servers and VCL do not tell it. */
export const UNTOLD_VERSION = '0.1.0';

export function isOlderThanThis(version: string): boolean {
  return version.localeCompare(VERSION, 'en', { numeric: true }) < 0;
}
