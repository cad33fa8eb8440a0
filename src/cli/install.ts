import { AdminClient } from '../ghost/admin-client.js';
import { proveKey, readSite } from '../ghost/site.js';
import { SETTINGS } from '../settings/config.js';
import { run } from '../setup/install/machine.js';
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
  const { ghost, name, ports, settings, nginx } = found;
  // What stands in the way is said before the key is asked for.
  let steps = planInstall(found, settings?.GHOST_ADMIN_API_KEY, keepVcl);
  print(
    `${settings ? 'Upgrading' : 'Installing'} "${name}" for ${ghost.url.href}, which Ghost serves on port ${ghost.port}.`,
  );
  if (!flags.dryRun) {
    await run(['nginx', '-t']);
    steps = planInstall(found, await workingKey(found), keepVcl);
  }
  const afterFailure =
    'The site is still served. Mend the cause and run this again, and it finishes the job.';
  if (!(await carryOut(steps, flags, afterFailure))) return;

  print();
  await doctor({ file: placesOf(name).settings, env: {} }, {});
  print();
  for (const { path } of nginx.filter(({ passes }) => passes.some(({ trustsClient }) => trustsClient)))
    print(
      `Note: in ${path}, set X-Forwarded-For to $remote_addr. As it is, a client can get round Ghost's limit on sign-ins.`,
    );
  print(
    process.exitCode
      ? 'It is installed, but a check fails: its line above names the fix.'
      : 'It is installed.',
  );
  print(`To see it work: sudo ghost-sidecar --config ${placesOf(name).settings} status`);
  print(`The same as a page, on this machine only: http://127.0.0.1:${ports.sidecar}/status`);
}

async function workingKey({ ghost, settings }: Survey): Promise<string> {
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
  const admin = new AdminClient({ url: ghost.url, adminUrl: ghost.adminUrl, key, timeoutMs: 10_000 });
  const { url } = await readSite(admin);
  if (url.replace(/\/*$/, '/') !== ghost.url.href)
    throw new Error(
      `The Ghost on port ${ghost.port} serves ${url}, not ${ghost.url.href}. Run "ghost restart" in ${ghost.dir}.`,
    );
  await proveKey(admin);
  return key;
}
