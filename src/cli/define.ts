import type { Command } from 'commander';

/** Adds a subcommand whose --help ends with examples. An example leaves out the program's name. */
export function define(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  const exampleLines = examples.map((example) => `  ghost-sidecar ${example}`).join('\n');
  return parent.command(usage).description(description).addHelpText('after', `\nExample:\n${exampleLines}`);
}
