import { fail, ok, warn, type Finding } from '../checks/finding.js';
import { SettingsError, loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { IMPATIENT, adminFor } from '../ghost/admin-for.js';
import type { ServerConfig } from '../server/start-server.js';
import { weakenedBy } from '../server/weakened-promise.js';
import { driftOf } from '../setup/install/drift.js';
import { checkDownstream } from './check-downstream.js';
import { checkGhost } from './check-ghost.js';
import { checkLinks } from './check-links.js';
import { checkPush } from './check-push.js';
import { checkRoutes } from './check-routes.js';
import { checkSidecar } from './check-sidecar.js';
import { checkVarnish } from './check-varnish.js';
import { checkVersion } from './check-version.js';
import { checkWebhooks } from './check-webhooks.js';

/** The `doctor` command's checks, in order from the settings to the reader. Each finding is yielded once it is known. */
export async function* examine(source: ConfigSource): AsyncGenerator<Finding> {
  const { findings: settingsFindings, config } = checkSettings(source);
  yield* settingsFindings;
  if (!config) return;

  for (const problem of await driftOf(settingsPath(source), config)) {
    yield { check: 'server', ...fail(problem) };
  }

  const admin = impatientAdmin(config);
  const { findings: ghostFindings, site } = await checkGhost(config, admin);
  yield* ghostFindings;

  const { findings: sidecarFindings, health } = await checkSidecar(config);
  yield* sidecarFindings;
  yield checkVersion(health);
  if (health?.routes) yield checkRoutes(config, health.routes);

  const ghost = admin && site ? { admin, site } : undefined;
  yield* await checkWebhooks(config, ghost, health);
  yield* await checkVarnish(config);
  yield await checkLinks(config);
  yield* await checkDownstream(config, health);
  yield* await checkPush(config, health);
}

/** `config` comes back only if the settings can be used. */
function checkSettings(source: ConfigSource): { findings: Finding[]; config?: ServerConfig } {
  const warnings: string[] = [];
  let config: ServerConfig;
  try {
    config = loadConfig(['GHOST_URL', 'GHOST_WEBHOOK_SECRET'], {
      ...source,
      warn: (message) => warnings.push(message),
    });
  } catch (error) {
    const problems = error instanceof SettingsError ? error.problems : [(error as Error).message];
    return {
      findings: [...problems, ...warnings].map((problem) => ({ check: 'settings', ...fail(problem) })),
    };
  }
  warnings.push(...weakenedBy(config));
  const result = warnings.length > 0 ? warn(warnings.join(' ')) : ok('They are complete.');
  return { findings: [{ check: 'settings', ...result }], config };
}

/** Undefined without an Admin key. */
function impatientAdmin(config: ServerConfig): AdminClient | undefined {
  const key = config.GHOST_ADMIN_API_KEY;
  if (!key) return undefined;
  return adminFor({ ...config, GHOST_ADMIN_API_KEY: key }, IMPATIENT);
}
