import { planUninstall } from '../setup/install/plan-uninstall.js';
import { carryOut, needRoot } from './carry-out.js';
import type { WriteFlags } from './confirm.js';
import { setup } from './setup.js';
import { print, tell } from './terminal.js';

export interface UninstallFlags extends WriteFlags {
  ghostDir?: string;
  deleteState?: boolean;
}

export async function uninstall(flags: UninstallFlags): Promise<void> {
  needRoot(flags);
  // A Ghost that is gone must not keep anyone from uninstalling.
  const removeWebhooks = (file: string, ghost: string): Promise<void> =>
    setup({ file, env: { GHOST_ADMIN_URL: `http://${ghost}` } }, { remove: true }).catch(
      ({ message }: Error) =>
        tell(
          `Warning: ${message} In Ghost, delete the webhooks under Settings > Integrations, and any member with the label "ghost-sidecar stand-in".`,
        ),
    );
  const { steps, site, outcome, left } = await planUninstall({ ...flags, removeWebhooks });
  if (!(await carryOut(steps, flags, site))) return;
  ['', `It is uninstalled, and ${outcome}`, '', 'What is left, and how to remove it:'].forEach((line) =>
    print(line),
  );
  left.forEach((line) => print(`  - ${line}`));
}
