// Checks that Ghost has the webhooks that the sidecar needs, and that their target leads to the sidecar.
import { existsSync } from 'node:fs';
import { ADVICE } from '../checks/advice.js';
import { check, fail, ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import { ping } from '../checks/probe.js';
import type { AdminClient } from '../ghost/admin-client.js';
import type { Site } from '../ghost/site.js';
import { LAST_DELIVERY, type Health } from '../server/health.js';
import type { ServerConfig } from '../server/start-server.js';
import { defaultTarget, refusalOfTarget, warnOfTarget } from '../setup/target.js';
import {
  neededEvents,
  readWebhook,
  registeredWebhooks,
  type GhostWebhook,
  type RegisteredWebhook,
} from '../setup/webhooks.js';
import { Facts } from '../state/facts.js';
import { databasePath } from '../state/open-database.js';
import { explainUnreachableName } from './check-front-door.js';

const RUN_SETUP = 'Run "ghost-sidecar setup".';
/** Ghost's error codes for a target that it will not call, such as URL_PRIVATE_INVALID. */
const REFUSED_TARGET_CODE = /URL_\w+_INVALID/;

/** A Ghost that accepts the Admin key. */
interface ReachedGhost {
  admin: AdminClient;
  site: Site;
}

/** The webhooks that the first check has found, even if it went on to fail. Their targets are checked next. */
interface FoundWebhooks {
  /** What setup recorded in the state database. */
  registered: RegisteredWebhook[];
  /** The recorded webhooks that Ghost still has. */
  live: GhostWebhook[];
}

export async function checkWebhooks(
  config: ServerConfig,
  ghost: ReachedGhost | undefined,
  health: Health | undefined,
): Promise<Finding[]> {
  const found: FoundWebhooks = { registered: [], live: [] };
  const existence = await check('webhooks', () => checkExistence(config, ghost, health, found));

  const targets = targetsOf(found);
  // With none on record, the default is tried only after a failure: working webhooks made by hand may lead anywhere.
  if (targets.size === 0 && existence.status === 'fail') targets.add(defaultTarget(config.GHOST_URL));
  const targetChecks = [...targets].map((target) =>
    check('webhook target', () => checkTarget(config, ghost, found, target)),
  );
  return [existence, ...(await Promise.all(targetChecks))];
}

/** Fills in `found` as it goes. */
async function checkExistence(
  config: ServerConfig,
  ghost: ReachedGhost | undefined,
  health: Health | undefined,
  found: FoundWebhooks,
): Promise<CheckResult> {
  // Opening the database would create it.
  const facts = existsSync(databasePath(config.STATE_DIR)) ? Facts.open(config.STATE_DIR) : undefined;
  if (facts) found.registered = registeredWebhooks(facts);
  const lastDeliveryAt = health?.lastDeliveryAt ?? facts?.get<string>(LAST_DELIVERY);
  if (found.registered.length === 0) return judgeNoneOnRecord(config, lastDeliveryAt);

  const lastDelivery = describeLastDelivery(lastDeliveryAt);
  if (!ghost) {
    return warn(
      `${found.registered.length} are on record, but checking them takes a working Admin key. ${lastDelivery}`,
    );
  }
  const inGhost = await Promise.all(found.registered.map(({ id }) => readWebhook(ghost.admin, id)));
  found.live = inGhost.filter((webhook) => webhook !== undefined);
  return judgeLiveWebhooks(config, ghost.site, found, lastDelivery);
}

function describeLastDelivery(lastDeliveryAt: string | undefined): string {
  return lastDeliveryAt ? `The last delivery came at ${lastDeliveryAt}.` : 'No delivery has come yet.';
}

function judgeNoneOnRecord(config: ServerConfig, lastDeliveryAt: string | undefined): CheckResult {
  if (lastDeliveryAt) {
    return warn(
      `None is on record, and Ghost lets no key list those made by hand. ${describeLastDelivery(lastDeliveryAt)} Make sure that site.changed is among them.`,
    );
  }
  return fail(
    `There is no sign of any: none is on record in ${config.STATE_DIR}, and no delivery has come. ${RUN_SETUP}`,
  );
}

function judgeLiveWebhooks(
  config: ServerConfig,
  site: Site,
  found: FoundWebhooks,
  lastDelivery: string,
): CheckResult {
  const { live } = found;
  const missing = neededEvents(site.major).filter(
    (event) => !live.some((webhook) => webhook.event === event),
  );
  if (missing.length > 0) return fail(`Ghost has none on record for ${missing.join(', ')}. ${RUN_SETUP}`);

  const acceptedSecrets = [config.GHOST_WEBHOOK_SECRET, ...config.GHOST_WEBHOOK_SPARE_SECRETS];
  if (live.some(({ secret }) => !acceptedSecrets.includes(secret ?? ''))) {
    return fail(`Ghost signs with another secret. ${RUN_SETUP}`);
  }

  const attempt = lastAttempt(found);
  if (!attempt?.last_triggered_error) return ok(`All ${live.length} are there. ${lastDelivery}`);
  const failure = `Ghost's last attempt, at ${attempt.last_triggered_at}, failed: ${attempt.last_triggered_error}. ${lastDelivery}`;
  if (REFUSED_TARGET_CODE.test(attempt.last_triggered_error)) {
    return fail(`${failure} Ghost refuses the target: see the next line.`);
  }
  const remedy =
    config.WATCH_RATE > 0
      ? 'The watch makes up for it, up to 30 s late.'
      : 'Once the other checks pass, run "ghost-sidecar purge --all".';
  return warn(`${failure} ${remedy}`);
}

/** Where the webhooks lead, without the event's name: as Ghost has them, or else as setup recorded them. */
function targetsOf({ registered, live }: FoundWebhooks): Set<string> {
  if (live.length === 0) return new Set(registered.map(({ target }) => target));
  return new Set(live.map((webhook) => webhook.target_url.replace(/[?&]event=[a-z.]+$/, '')));
}

async function checkTarget(
  config: ServerConfig,
  ghost: ReachedGhost | undefined,
  found: FoundWebhooks,
  target: string,
): Promise<CheckResult> {
  const refusal = refusalOfTarget(target, config.GHOST_URL);
  if (refusal) return fail(refusal);
  try {
    await ping(target, config.GHOST_WEBHOOK_SECRET, ADVICE.webhookLost);
  } catch (error) {
    const isAtSite = new URL(target).host === config.GHOST_URL.host;
    const explanation = isAtSite ? await explainUnreachableName(config.GHOST_URL) : undefined;
    return fail(explanation ?? (error as Error).message);
  }
  // Ghost may refuse a target that this process can reach, unless its last attempt shows otherwise.
  const ghostDelivers = lastAttempt(found)?.last_triggered_status === '200';
  if (ghost && !ghostDelivers) {
    const warning = await warnOfTarget(target, config.GHOST_URL, ghost.site.major);
    if (warning) return warn(warning);
  }
  return ok(`A test delivery to ${target} reached the sidecar.`);
}

/** The webhook that Ghost tried last, leaving out attempts from before setup last changed the webhooks. */
function lastAttempt({ live, registered }: FoundWebhooks): GhostWebhook | undefined {
  const triedAt = (webhook: GhostWebhook): number => Date.parse(webhook.last_triggered_at ?? '') || 0;
  // Ghost keeps its times in whole seconds.
  const changedAt = Math.max(...registered.map(({ setAt }) => setAt - (setAt % 1000)));
  const triedSince = live.filter((webhook) => triedAt(webhook) >= changedAt);
  return triedSince.sort((a, b) => triedAt(b) - triedAt(a))[0];
}
