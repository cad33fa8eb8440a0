import type { Config } from '../settings/config.js';
import type { Health } from '../server/health.js';
import { pushBackends } from '../chores/push/push-backends.js';
import { check, fail, ok, type Finding } from '../checks/finding.js';

/** Notifies nobody. */
export function checkPush(config: Config, health: Health | undefined): Promise<Finding[]> {
  const checks = pushBackends(config).map(([name, open]) =>
    check(`push ${name}`, async () => {
      const proof = await (await open()).check();
      const status = health?.push.find(({ backend }) => backend === name);
      if (health && !status) return fail('The server runs without it. Restart it with these settings.');
      return status?.error
        ? fail(`The last notification failed, and ${status.waiting} wait. ${status.error}`)
        : ok(proof);
    }),
  );
  return Promise.all(checks);
}
