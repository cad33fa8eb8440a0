#!/usr/bin/env node
import { createProgram } from './program.js';
import { refuseFlagsAsValues } from './refuse-flags-as-values.js';
import { tell } from './terminal.js';

// As in "ghost-sidecar … 2>&1 | head": the reader has left, and the work goes on.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

async function main(): Promise<void> {
  const program = createProgram();
  refuseFlagsAsValues(program, process.argv.slice(2));
  await program.parseAsync();
}

main().catch((error: Error) => {
  const isBug = error instanceof TypeError || error instanceof ReferenceError;
  ((isBug && error.stack) || `Error: ${error.message}`).split('\n').forEach(tell);
  process.exitCode = 1;
});
