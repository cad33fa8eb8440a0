import { hasStatus } from '../ghost/ghost-error.js';
import { isAt, proveKey, readSite } from '../ghost/site.js';
import { SETTINGS } from '../settings/config.js';
import { adminAt } from '../setup/install/ghost-config.js';
import { isListening, run } from '../setup/install/machine.js';
import { notesOn } from '../setup/install/nginx-mentions.js';
import { placesOf } from '../setup/install/places.js';
import { planInstall } from '../setup/install/plan-install.js';
import { survey, type Survey } from '../setup/install/survey.js';
import { ask, canAsk } from './ask.js';
import { carryOut, requireRoot } from './carry-out.js';
import type { WriteFlags } from './confirm.js';
import { doctor } from './doctor.js';
import { print, tell } from './terminal.js';

export interface InstallFlags extends WriteFlags {
  ghostDir: string;
  keepVcl?: boolean;
}

/** `install`: sets up or upgrades everything on a Ghost-CLI server, and then runs `doctor`. */
export async function install({ ghostDir, keepVcl = false, ...flags }: InstallFlags): Promise<void> {
  requireRoot(flags);
  const found = await survey(ghostDir, { keepVcl });
  const { ghost, name, settings } = found;
  // Planning throws for whatever stands in the way, and the user should learn that before being asked for a key.
  let steps = planInstall(found, settings?.GHOST_ADMIN_API_KEY, { keepVcl });
  const verb = settings ? 'Upgrading' : 'Installing';
  print(`${verb} "${name}" for ${ghost.url.href}, which Ghost serves on port ${ghost.port}.`);
  if (!flags.dryRun) {
    await run(['nginx', '-t']);
    steps = planInstall(found, await workingKey(found), { keepVcl });
  }
  const hasRun = await carryOut(steps, flags, ghost.url);
  if (hasRun) await checkAndReport(found);
}

async function checkAndReport({ ledger, name, ports, nginx }: Survey): Promise<void> {
  const settingsFile = placesOf(name).settings;
  print();
  await doctor({ file: settingsFile, env: {} }, {});
  print();
  for (const note of notesOn(nginx.mentions)) print(`Note: ${note}`);
  // `doctor` sets the exit code if a check fails.
  print(
    process.exitCode
      ? 'It is installed, but a check fails: its line above names the fix.'
      : 'It is installed.',
  );

  const hasOtherSites = Object.keys(ledger.sites).length > 1;
  const configFlag = hasOtherSites ? ` --config ${settingsFile}` : '';
  print(`To see it work: sudo ghost-sidecar${configFlag} status`);
  print(`The same as a page, on this machine only: http://127.0.0.1:${ports.sidecar}/status`);
}

/** An Admin API key that the Ghost in this folder has just accepted. */
async function workingKey({ ghost, settings }: Survey): Promise<string> {
  const restart = `Run "ghost restart" in ${ghost.dir}, and then this again.`;
  if (!(await isListening(ghost.host, ghost.port))) {
    throw new Error(`Ghost does not listen on ${ghost.address}, as its configuration has it. ${restart}`);
  }

  const key = parseKey(await obtainKey(settings?.GHOST_ADMIN_API_KEY));
  const admin = adminAt(ghost, key);
  const site = await readSite(admin).catch((cause: unknown) => {
    // A Ghost that runs with another URL redirects to it, or has no API under this path.
    if (!hasStatus(cause, 301, 302, 404)) throw cause;
    return { url: 'another address' };
  });
  if (!isAt(site, ghost.url)) {
    throw new Error(`The Ghost on port ${ghost.port} serves ${site.url}, not ${ghost.url.href}. ${restart}`);
  }
  await proveKey(admin).catch((cause: unknown) => {
    // The usual advice is the `config` command, which a server does not have before its first install.
    if (!hasStatus(cause, 401)) throw cause;
    throw new Error(
      `Ghost refuses the Admin API key. Copy the present one from Settings > Integrations in Ghost, and run this again with it as GHOST_ADMIN_API_KEY in the environment, under "sudo --preserve-env=GHOST_ADMIN_API_KEY".`,
      { cause },
    );
  });
  return key;
}

/** The key in the environment, or else the one that an earlier install saved, or else the one that the user types. */
async function obtainKey(savedKey: string | undefined): Promise<string> {
  const { hint } = SETTINGS.GHOST_ADMIN_API_KEY;
  let key = process.env.GHOST_ADMIN_API_KEY?.trim() || savedKey;
  if (!key && canAsk()) {
    tell(hint ?? '');
    key = await ask('Admin API key (not shown): ', { hidden: true });
  }
  if (key) return key;
  throw new Error(
    `There is no Admin API key. Run this on a terminal, or with GHOST_ADMIN_API_KEY in its environment. ${hint}`,
  );
}

function parseKey(raw: string): string {
  try {
    return SETTINGS.GHOST_ADMIN_API_KEY.parser(raw);
  } catch (cause) {
    throw new Error(`The key ${(cause as Error).message}`, { cause });
  }
}
