import { planUninstall } from '../setup/install/plan-uninstall.js';
import { carryOut, requireRoot } from './carry-out.js';
import type { WriteFlags } from './confirm.js';
import { setup } from './setup.js';
import { print, tell } from './terminal.js';

export interface UninstallFlags extends WriteFlags {
  ghostDir?: string;
  deleteState?: boolean;
}

/** `uninstall`: puts back what `install` changed, and lists what is left. */
export async function uninstall(flags: UninstallFlags): Promise<void> {
  requireRoot(flags);
  const { steps, site, outcome, left } = await planUninstall({ ...flags, removeWebhooks });
  const hasRun = await carryOut(steps, flags, site);
  if (!hasRun) return;
  print();
  print(`It is uninstalled, and ${outcome}`);
  print();
  print('What is left, and how to remove it:');
  for (const line of left) print(`  - ${line}`);
}

/** Only warns on a failure, since a Ghost that is gone must not keep anyone from uninstalling. */
async function removeWebhooks(settingsFile: string, ghostAddress: string): Promise<void> {
  try {
    await setup({ file: settingsFile, env: { GHOST_ADMIN_URL: `http://${ghostAddress}` } }, { remove: true });
  } catch (error) {
    tell(
      `Warning: ${(error as Error).message} In Ghost, delete the webhooks under Settings > Integrations, and any member with the label "ghost-sidecar stand-in".`,
    );
  }
}
