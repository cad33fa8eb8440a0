import { mkdtempSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** Where scripts/test keeps Ghost and the other releases of Varnish. */
export const CACHE =
  process.env.GHOST_SIDECAR_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'ghost-sidecar');

const steps = [];

export function onCleanup(step) {
  steps.push(step);
}

/** Ends everything started since the mark, newest first. */
export async function cleanup(mark = 0) {
  while (steps.length > mark) await steps.pop()();
}

/** In a test file: ends what each test started after it, and what the file started after all. */
export function cleanUpAfterTests() {
  let mark;
  beforeEach(() => void (mark = steps.length));
  afterEach(() => cleanup(mark));
  afterAll(() => cleanup());
}

export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), 'ghost-sidecar-'));
  onCleanup(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}
