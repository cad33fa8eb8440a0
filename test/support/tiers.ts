import { join } from 'node:path';
import { CACHE } from './cleanup';

/** What only "scripts/test --full" runs. jest.config.mjs lists the whole files that wait for it. */
export const inFull = (...cases) => (process.env.TIER === 'full' ? cases : []);

/** Defines a slow test, which only "scripts/test --full" has. */
export function testInFull(name, run) {
  for (const each of inFull(name)) test(each, run);
}

/** scripts/test-ghost names a release of Ghost, which then runs in place of the usual ones. */
export const GHOST_RELEASE = process.env.TEST_GHOST_RELEASE;

/** A newer major release is held to what Ghost 6 does. */
export const MAJORS = GHOST_RELEASE ? [Math.min(6, parseInt(GHOST_RELEASE))] : [6, ...inFull(5)];

export const ghostFolder = (major) => join(CACHE, `ghost-${GHOST_RELEASE ?? major}`);
