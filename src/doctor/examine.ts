import { SettingsError, loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import { adminFor } from '../ghost/admin-for.js';
import { weakenedBy } from '../server/weakened-promise.js';
import { driftOf } from '../setup/install/drift.js';
import { checkGhost } from './check-ghost.js';
import { checkLinks } from './check-links.js';
import { checkPush } from './check-push.js';
import { checkRoutes } from './check-routes.js';
import { checkSidecar } from './check-sidecar.js';
import { checkVarnish } from './check-varnish.js';
import { checkWebhooks } from './check-webhooks.js';
import { fail, ok, warn, type Finding } from '../checks/finding.js';

/** Checks each link from the settings to the reader, in that order. */
export async function* examine(source: ConfigSource): AsyncGenerator<Finding> {
  let config;
  const doubts: string[] = [];
  try {
    config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], {
      ...source,
      warn: (message) => doubts.push(message),
    });
  } catch (error) {
    const problems = error instanceof SettingsError ? error.problems : [(error as Error).message];
    return yield* [...problems, ...doubts].map((problem) => ({ check: 'settings', ...fail(problem) }));
  }
  doubts.push(...weakenedBy(config));
  yield { check: 'settings', ...(doubts.length > 0 ? warn(doubts.join(' ')) : ok('They are complete.')) };

  for (const problem of await driftOf(settingsPath(source), config))
    yield { check: 'server', ...fail(problem) };

  const key = config.GHOST_ADMIN_API_KEY;
  const admin = key
    ? adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, { timeoutMs: 10_000, retries: 0 })
    : undefined;
  const { findings, site } = await checkGhost(config, admin);
  yield* findings;
  const { findings: ofSidecar, health } = await checkSidecar(config);
  yield* ofSidecar;
  if (health?.routes) yield checkRoutes(config, health.routes);
  yield* await checkWebhooks(config, admin && site && { admin, site }, health);
  yield* await checkVarnish(config);
  yield await checkLinks(config);
  yield* await checkPush(config, health);
}
