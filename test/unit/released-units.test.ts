import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isReleasedUnit } from '../../src/setup/install/released-units';
import { ROOT, cleanUpAfterTests, tempDir } from '../support/cleanup';

cleanUpAfterTests();

const RELEASES = join(ROOT, 'test/fixtures/releases');
const units = readdirSync(RELEASES, { recursive: true }).filter((path) => path.endsWith('.service'));

test.each(units)('install knows %s, unless it is edited', (unit) => {
  const edited = join(tempDir(), 'edited.service');
  writeFileSync(edited, `${readFileSync(join(RELEASES, unit))}# mine\n`);
  expect([join(RELEASES, unit), edited].map(isReleasedUnit)).toEqual([true, false]);
});
