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
  const removeWebhooks = (file: string): Promise<void> =>
    setup({ file, env: {} }, { remove: true }).catch(({ message }: Error) =>
      tell(`Warning: ${message} Delete the webhooks under Settings > Integrations in Ghost.`),
    );
  const steps = planUninstall({ ...flags, removeWebhooks });
  if (await carryOut(steps, flags, 'The site is still served. Mend the cause and run this again.'))
    print('It is uninstalled, and nginx passes straight to Ghost.');
}
