import { existsSync } from 'node:fs';
import type { AdminClient } from '../ghost/admin-client.js';
import type { Site } from '../ghost/site.js';
import { Facts } from '../state/facts.js';
import { databasePath } from '../state/open-database.js';
import { LAST_DELIVERY, type Health } from '../server/health.js';
import type { ServerConfig } from '../server/start-server.js';
import { defaultTarget, warnOfTarget } from '../setup/target.js';
import {
  neededEvents,
  readWebhook,
  registeredWebhooks,
  type Registered,
  type Webhook,
} from '../setup/webhooks.js';
import { unreachedName } from './check-front-door.js';
import { check, fail, ok, warn, type Finding } from '../checks/finding.js';
import { ping } from '../checks/probe.js';

const RUN_SETUP = 'Run "ghost-sidecar setup".';

export async function checkWebhooks(
  config: ServerConfig,
  ghost: { admin: AdminClient; site: Site } | undefined,
  health: Health | undefined,
): Promise<Finding[]> {
  let registered: Registered[] = [];
  let live: Webhook[] = [];

  const existence = await check('webhooks', async () => {
    const facts = existsSync(databasePath(config.STATE_DIR)) ? Facts.open(config.STATE_DIR) : undefined;
    registered = facts ? registeredWebhooks(facts) : [];
    const lastAt = health?.lastDeliveryAt ?? facts?.get<string>(LAST_DELIVERY);
    const last = lastAt ? `The last delivery came at ${lastAt}.` : 'No delivery has come yet.';
    if (registered.length === 0) {
      return lastAt
        ? warn(
            `None is on record, and Ghost lets no key list those made by hand. ${last} Make sure that site.changed is among them.`,
          )
        : fail(
            `There is no sign of any: none is on record in ${config.STATE_DIR}, and no delivery has come. ${RUN_SETUP}`,
          );
    }
    if (!ghost)
      return warn(`${registered.length} are on record, but checking them takes a working Admin key. ${last}`);

    live = (await Promise.all(registered.map(({ id }) => readWebhook(ghost.admin, id)))).filter(
      (each) => each !== undefined,
    );
    const missing = neededEvents(ghost.site.major).filter(
      (event) => !live.some((each) => each.event === event),
    );
    if (missing.length > 0) return fail(`Ghost has none on record for ${missing.join(', ')}. ${RUN_SETUP}`);
    const secrets = [config.GHOST_WEBHOOK_SECRET, ...config.GHOST_WEBHOOK_SPARE_SECRETS];
    if (live.some(({ secret }) => !secrets.includes(secret ?? '')))
      return fail(`Ghost signs with another secret. ${RUN_SETUP}`);

    const attempt = lastAttempt(live, registered);
    if (!attempt?.last_triggered_error) return ok(`All ${live.length} are there. ${last}`);
    const message = `Ghost's last attempt, at ${attempt.last_triggered_at}, failed: ${attempt.last_triggered_error}. ${last}`;
    return /URL_\w+_INVALID/.test(message)
      ? fail(`${message} Ghost refuses the target: see the next line.`)
      : warn(
          `${message} ${config.WATCH_RATE > 0 ? 'The watch makes up for it, up to 30 s late.' : 'Once the other checks pass, run "ghost-sidecar purge --all".'}`,
        );
  });

  const targets = new Set(
    live.length > 0
      ? live.map((each) => each.target_url.replace(/[?&]event=[a-z.]+$/, ''))
      : registered.map(({ target }) => target),
  );
  // Webhooks made by hand that do deliver may lead anywhere.
  if (targets.size === 0 && existence.status === 'fail') targets.add(defaultTarget(config.GHOST_URL));
  const routes = [...targets].map((target) =>
    check('webhook target', async () => {
      await ping(
        target,
        config.GHOST_WEBHOOK_SECRET,
        "Check that nginx passes to Varnish, and that the VCL's ghost_sidecar backend has the sidecar's port.",
      ).catch(async (cause: Error) => {
        const isOwn = new URL(target).host === config.GHOST_URL.host;
        throw new Error((isOwn && (await unreachedName(config.GHOST_URL))) || cause.message, { cause });
      });
      const delivers = lastAttempt(live, registered)?.last_triggered_status === '200';
      const warning = ghost && !delivers && (await warnOfTarget(target, config.GHOST_URL, ghost.site.major));
      return warning ? warn(warning) : ok(`A test delivery to ${target} reached the sidecar.`);
    }),
  );
  return [existence, ...(await Promise.all(routes))];
}

/** The webhook that Ghost tried last, leaving out tries from before setup changed it. */
function lastAttempt(live: Webhook[], registered: Registered[]): Webhook | undefined {
  const time = (webhook: Webhook): number => Date.parse(webhook.last_triggered_at ?? '') || 0;
  const setAt = Math.max(...registered.map((each) => each.setAt - (each.setAt % 1000)));
  return live.filter((each) => time(each) >= setAt).sort((a, b) => time(b) - time(a))[0];
}
