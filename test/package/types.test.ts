import { join } from 'node:path';
import { run } from '../support/child';
import { ROOT, cleanUpAfterTests } from '../support/cleanup';

cleanUpAfterTests();

test('a program that uses every released export compiles against the built types', async () => {
  const options = ['--ignoreConfig', '--noEmit', '--strict', '--skipLibCheck', '--module', 'node16'];
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  const { code, output } = await run(tsc, [...options, join(__dirname, 'types/released.mts')]);
  expect({ code, output }).toEqual({ code: 0, output: '' });
});
