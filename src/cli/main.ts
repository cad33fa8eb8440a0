#!/usr/bin/env node
// The ghost-sidecar command.
import { createProgram } from './program.js';
import { refuseFlagsAsValues } from './refuse-flags-as-values.js';
import { tell } from './terminal.js';

// A closed pipe, as in "ghost-sidecar … 2>&1 | head", must not stop the work halfway.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

async function main(): Promise<void> {
  const program = createProgram();
  refuseFlagsAsValues(program, process.argv.slice(2));
  await program.parseAsync();
}

main().catch((error: Error) => {
  const isBug = error instanceof TypeError || error instanceof ReferenceError;
  const text = isBug && error.stack ? error.stack : `Error: ${error.message}`;
  for (const line of text.split('\n')) tell(line);
  process.exitCode = 1;
});
