import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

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
