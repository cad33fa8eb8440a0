import { check, fail, ok, type Finding } from '../checks/finding.js';
import { pushBackends } from '../chores/push/push-backends.js';
import type { Health } from '../server/health.js';
import type { Config } from '../settings/config.js';

/** Checks each push backend that is set up, and how the running server fares with it. Nobody is notified. */
export function checkPush(config: Config, health: Health | undefined): Promise<Finding[]> {
  const checks = pushBackends(config).map(([name, open]) =>
    check(`push ${name}`, async () => {
      const backend = await open();
      const confirmation = await backend.check();
      if (!health) return ok(confirmation);

      const status = health.push.find((each) => each.backend === name);
      if (!status) return fail('The server runs without it. Restart it with these settings.');
      if (status.error) {
        return fail(`The last notification failed, and ${status.waiting} wait. ${status.error}`);
      }
      return ok(confirmation);
    }),
  );
  return Promise.all(checks);
}
