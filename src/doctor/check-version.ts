// Compares this command's release with that of the running sidecar. check-varnish.ts does so for each node's VCL.
import { ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import type { Health } from '../server/health.js';
import { UNTOLD_VERSION, VERSION, isOlderThanThis } from '../version.js';

/** `health` is missing if the sidecar does not answer. */
export function checkVersion(health: Health | undefined): Finding {
  const result = health ? compareWith(health.version ?? UNTOLD_VERSION) : ok(`This command is ${VERSION}.`);
  return { check: 'version', ...result };
}

function compareWith(running: string): CheckResult {
  if (running === VERSION) return ok(`This command and the running sidecar are ${VERSION}.`);
  if (isOlderThanThis(running)) {
    return warn(
      `The running sidecar is ${running}, which is older than this command's ${VERSION}. Finish the upgrade, as docs/upgrading.md says.`,
    );
  }
  return warn(
    `This command is ${VERSION}, but the running sidecar is ${running}. Use the installed command.`,
  );
}
