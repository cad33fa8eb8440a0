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
import { carryOut, needRoot } from './carry-out.js';
import type { WriteFlags } from './confirm.js';
import { doctor } from './doctor.js';
import { print, tell } from './terminal.js';

export interface InstallFlags extends WriteFlags {
  ghostDir: string;
  keepVcl?: boolean;
}

export async function install({ ghostDir, keepVcl = false, ...flags }: InstallFlags): Promise<void> {
  needRoot(flags);
  const found = await survey(ghostDir, keepVcl);
  const { ghost, ledger, name, ports, settings, nginx } = found;
  // What stands in the way is said before the key is asked for.
  let steps = planInstall(found, settings?.GHOST_ADMIN_API_KEY, keepVcl);
  print(
    `${settings ? 'Upgrading' : 'Installing'} "${name}" for ${ghost.url.href}, which Ghost serves on port ${ghost.port}.`,
  );
  if (!flags.dryRun) {
    await run(['nginx', '-t']);
    steps = planInstall(found, await workingKey(found), keepVcl);
  }
  if (!(await carryOut(steps, flags, ghost.url))) return;

  print();
  await doctor({ file: placesOf(name).settings, env: {} }, {});
  print();
  for (const note of notesOn(nginx.mentions)) print(`Note: ${note}`);
  print(
    process.exitCode
      ? 'It is installed, but a check fails: its line above names the fix.'
      : 'It is installed.',
  );
  const which = Object.keys(ledger.sites).length > 1 ? ` --config ${placesOf(name).settings}` : '';
  print(`To see it work: sudo ghost-sidecar${which} status`);
  print(`The same as a page, on this machine only: http://127.0.0.1:${ports.sidecar}/status`);
}

async function workingKey({ ghost, settings }: Survey): Promise<string> {
  const restart = `Run "ghost restart" in ${ghost.dir}, and then this again.`;
  if (!(await isListening(ghost.host, ghost.port)))
    throw new Error(`Ghost does not listen on ${ghost.address}, as its configuration has it. ${restart}`);
  const { parser, hint } = SETTINGS.GHOST_ADMIN_API_KEY;
  let given = process.env.GHOST_ADMIN_API_KEY?.trim() || settings?.GHOST_ADMIN_API_KEY;
  if (!given && canAsk()) {
    tell(hint ?? '');
    given = await ask('Admin API key (not shown): ', { hidden: true });
  }
  if (!given)
    throw new Error(
      `There is no Admin API key. Run this on a terminal, or with GHOST_ADMIN_API_KEY in its environment. ${hint}`,
    );
  let key;
  try {
    key = parser(given);
  } catch (cause) {
    throw new Error(`The key ${(cause as Error).message}`, { cause });
  }
  const admin = adminAt(ghost, key);
  const site = await readSite(admin).catch((cause: unknown) => {
    if (!hasStatus(cause, 301, 302, 404)) throw cause;
    return { url: 'another address' };
  });
  if (!isAt(site, ghost.url))
    throw new Error(`The Ghost on port ${ghost.port} serves ${site.url}, not ${ghost.url.href}. ${restart}`);
  await proveKey(admin);
  return key;
}
