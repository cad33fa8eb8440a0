#!/usr/bin/env node
import { tell } from './terminal.js';
import { createProgram } from './program.js';

// As in "ghost-sidecar posts search a | head": the reader has left, and the work goes on.
process.stdout.on('error', () => undefined);

createProgram()
  .parseAsync()
  .catch((error: Error) => {
    const isBug = error instanceof TypeError || error instanceof ReferenceError;
    ((isBug && error.stack) || `Error: ${error.message}`).split('\n').forEach(tell);
    process.exitCode = 1;
  });
