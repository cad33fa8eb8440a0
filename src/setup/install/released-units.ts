// The units that earlier releases shipped. An operator who copied one by hand has no record of it in the ledger.
import { hashOf, readBytes } from './machine.js';

/** A test checks these against test/fixtures/releases. */
const RELEASED_HASHES = [
  // ghost-sidecar@.service of da96fb6, cd54c3f and c7eca2a
  '4d596b8ffbe64a326fbe7e80f3f9fc159b182a9861464cea41baae237dbe9d97',
  // ghost-sidecar-varnish@.service of cd54c3f
  '6dc115afb6f57c2c8b7f32c2d2df2642d29bac16a3fabb39f2ab3184de832f0d',
  // ghost-sidecar-varnish@.service of c7eca2a
  '946396dea9adfa53acc9716ba22da9e3d1c2ef86e56c1f6e17c4a01e4c29bdb1',
];

/** Whether the file is an earlier release's unit that nobody has edited, which install may replace. */
export function isReleasedUnit(path: string): boolean {
  return RELEASED_HASHES.includes(hashOf(readBytes(path) ?? ''));
}
