import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { ConfigSource } from '../config.js';

/** The commands and their flags. Each loads its own code only when it runs. */
export function createProgram(): Command {
  const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as {
    version: string;
  };
  const program = new Command('ghost-sidecar')
    .description('Keeps Varnish fresh in front of a Ghost site.')
    .version(version)
    .option('-c, --config <file>', 'the settings file (default: .env)')
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(add --help for usage)')
    .addHelpText('after', '\nExample:\n  ghost-sidecar --config blog.env serve');
  const source = (): ConfigSource => ({ file: program.opts<{ config?: string }>().config });

  define(program, 'serve', "take Ghost's webhooks and purge Varnish", 'serve').action(async () =>
    (await import('./serve.js')).serve(source()),
  );

  return program;
}

function define(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .addHelpText(
      'after',
      `\nExample:\n${examples.map((example) => `  ghost-sidecar ${example}`).join('\n')}`,
    );
}
