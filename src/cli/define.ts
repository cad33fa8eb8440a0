import type { Command } from 'commander';

export function define(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .addHelpText(
      'after',
      `\nExample:\n${examples.map((example) => `  ghost-sidecar ${example}`).join('\n')}`,
    );
}
