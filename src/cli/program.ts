import { Command, InvalidArgumentError, Option } from 'commander';
import { isInContainer } from '../checks/container.js';
import type { ConfigSource } from '../settings/config.js';
import { VERSION } from '../version.js';
import type { ConfigFlags } from './config.js';
import { define } from './define.js';
import { installedSettings } from './installed-settings.js';
import { defineChores } from './program-chores.js';
import type { InstallFlags } from './install.js';
import type { PurgeFlags } from './purge.js';
import type { SetupFlags } from './setup.js';
import { tell, type JsonFlag } from './terminal.js';
import type { UninstallFlags } from './uninstall.js';
import type { VerifyFlags } from './verify.js';
import type { WarmFlags } from './warm.js';

/** The commands and their flags. Each command loads its own code only when it runs. */
export function createProgram(): Command {
  const program = new Command('ghost-sidecar')
    .description('Keeps Varnish fresh in front of a Ghost site.')
    .version(VERSION)
    .option('-c, --config <file>', "the settings file (default: .env, or else the installed site's)")
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('(add --help for usage)')
    .addHelpText('after', '\nExample:\n  ghost-sidecar --config blog.env serve');

  const warn = warnOnce();
  // A function, since --config is known only once the arguments have been parsed.
  const source = (): ConfigSource => ({
    file: program.opts<{ config?: string }>().config ?? installedSettings(),
    warn,
  });

  if (isInContainer()) {
    program.hook('preAction', async () => {
      const [command = ''] = program.args;
      await (await import('./wait-for-containers.js')).waitForContainers(command, source());
    });
  }

  // --help lists the commands in this order.
  defineInstallation(program);
  defineInspection(program, source);
  defineSettings(program, source);
  defineService(program, source);
  defineCacheControl(program, source);
  defineChores(program, source);
  return program;
}

/** A command may load its settings more than once, and should give each warning about them once. */
function warnOnce(): (message: string) => void {
  const warned = new Set<string>();
  return (message) => {
    if (warned.has(message)) return;
    warned.add(message);
    tell(`Warning: ${message}`);
  };
}

function withConfirmFlags(command: Command): Command {
  return command
    .option('--dry-run', 'only show what it would do; needs no root')
    .option('-y, --yes', 'do not ask');
}

function defineInstallation(program: Command): void {
  const install = define(
    program,
    'install',
    'set up or upgrade everything on a Ghost-CLI server',
    'install --ghost-dir /var/www/ghost',
  );
  withConfirmFlags(install)
    .requiredOption('--ghost-dir <dir>', "Ghost's folder")
    .option('--keep-vcl', 'go on although a VCL has been edited, and leave that file alone')
    .action(async (flags: InstallFlags) => (await import('./install.js')).install(flags));

  const uninstall = define(program, 'uninstall', 'put back what install changed', 'uninstall');
  withConfirmFlags(uninstall)
    .option('--ghost-dir <dir>', 'which site, if there are several')
    .option('--delete-state', 'also delete its database and undo records')
    .action(async (flags: UninstallFlags) => (await import('./uninstall.js')).uninstall(flags));
}

function defineInspection(program: Command, source: () => ConfigSource): void {
  define(program, 'status', 'say whether it is working, and what it has done lately', 'status')
    .option('--json', 'print the facts as JSON')
    .action(async (flags: JsonFlag) => (await import('./status.js')).status(source(), flags));

  define(
    program,
    'verify [urls...]',
    "compare cached pages with Ghost's own: these, or all that are published",
    'verify',
    'verify /my-post/ --fix',
  )
    .option('--fix', 'purge what is stale')
    .option('--json', 'print the result as JSON')
    .action(async (urls: string[], flags: VerifyFlags) =>
      (await import('./verify.js')).verify(source(), urls, flags),
    );
}

/** systemd/ghost-sidecar@.service takes this command as the sign of a release that reports its start. */
function defineSettings(program: Command, source: () => ConfigSource): void {
  define(
    program,
    'config [name] [value]',
    'show the settings, or change one and restart the service; the value - is read from standard input',
    'config',
    'config WATCH_RATE 2',
    'config GHOST_ADMIN_API_KEY -',
    'config NTFY_URL --unset',
  )
    .option('--unset', 'go back to the default')
    .action(async (name: string | undefined, value: string | undefined, flags: ConfigFlags) =>
      (await import('./config.js')).config(source(), name, value, flags),
    );
}

function defineService(program: Command, source: () => ConfigSource): void {
  define(program, 'serve', "take Ghost's webhooks and purge Varnish", 'serve').action(async () =>
    (await import('./serve.js')).serve(source()),
  );

  define(
    program,
    'setup',
    'register the webhooks in Ghost, and make a secret if there is none',
    'setup',
    'setup --target https://hooks.example.com/webhook',
  )
    .option(
      '--target <url>',
      "where Ghost sends them (default: as before, or /webhook on the site's own host)",
    )
    .addOption(
      new Option('--remove', 'delete the webhooks that setup registered, and any stand-ins').conflicts(
        'target',
      ),
    )
    .action(async (flags: SetupFlags) => (await import('./setup.js')).setup(source(), flags));

  define(program, 'doctor', 'check each link from Ghost to the reader', 'doctor')
    .option('--json', 'print the findings as JSON')
    .action(async (flags: JsonFlag) => (await import('./doctor.js')).doctor(source(), flags));
}

function defineCacheControl(program: Command, source: () => ConfigSource): void {
  define(
    program,
    'purge [urls...]',
    'purge pages, or the whole site, on every node',
    'purge https://example.com/my-post/ /about/',
    'purge --all --soft',
  )
    .option('--all', 'the whole site, but for uploads')
    .option('--uploads', 'every uploaded picture, video and file')
    .option('--soft', 'expire instead: each page is served for a few seconds more while Varnish refetches it')
    .action(async (urls: string[], flags: PurgeFlags) =>
      (await import('./purge.js')).purge(source(), urls, flags),
    );

  define(program, 'warm', "fill every node's cache from the sitemap", 'warm --rate 5')
    .option('--rate <n>', 'requests a second, at most', parseRate, 10)
    .action(async (flags: WarmFlags) => (await import('./warm.js')).warm(source(), flags));
}

function parseRate(raw: string): number {
  if (Number(raw) >= 0.01) return Number(raw);
  throw new InvalidArgumentError('Give a number from 0.01 up.');
}
