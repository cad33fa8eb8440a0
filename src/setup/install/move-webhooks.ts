// Install's counterpart of the `setup` command.
import { localUrl } from '../../checks/probe.js';
import { readSite } from '../../ghost/site.js';
import { LAST_DELIVERY, SHUT_AT } from '../../server/health.js';
import { loadConfig } from '../../settings/config.js';
import { Facts } from '../../state/facts.js';
import { defaultTarget, targetOnRecord } from '../target.js';
import {
  UNLISTED_MESSAGE,
  neededEvents,
  registerWebhooks,
  registeredWebhooks,
  type RegisteredWebhook,
} from '../webhooks.js';
import { adminAt } from './ghost-config.js';
import { serverNamesOf } from './nginx-mentions.js';
import { nameOf, placesOf } from './places.js';
import { proveSecret, type UnprovenWebhooks } from './prove-secret.js';
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

export interface WebhookSteps {
  /** Registers the webhooks. A target at an earlier address of the site moves to the present address. */
  register: Step;
  /** Tries the webhooks that Ghost had already. Their deliveries come through nginx, so it must lead to Varnish by then. */
  trySecret: Step;
}

/**
 * A site that has moved to this server without the sidecar's state has its webhooks in Ghost, but not on
 * record. Ghost refuses a second set, so those are kept if a delivery shows that they have the secret.
 */
export function moveWebhooks(found: Survey): WebhookSteps {
  let unproven: UnprovenWebhooks | undefined;
  return {
    register: {
      title: 'Register the webhooks in Ghost',
      shown: [
        'add or update them, as "ghost-sidecar setup" does',
        'if Ghost has them from another server, have it send one later on, to try the secret',
      ],
      async run() {
        unproven = await register(found);
      },
    },
    trySecret: {
      title: '',
      shown: [],
      async run(announce) {
        if (!unproven) return;
        announce('Ghost has the webhooks already. Wait for a delivery, to try their secret');
        await proveSecret(unproven);
      },
    },
  };
}

async function register(found: Survey): Promise<UnprovenWebhooks | undefined> {
  const settingsFile = placesOf(found.name).settings;
  const config = loadConfig(['GHOST_ADMIN_API_KEY', 'GHOST_WEBHOOK_SECRET'], { file: settingsFile, env: {} });
  const admin = adminAt(found.ghost, config.GHOST_ADMIN_API_KEY);
  const facts = Facts.open(config.STATE_DIR);
  const [recorded] = registeredWebhooks(facts);
  const target = chooseTarget(found, recorded);
  // Deliveries that were lost at the earlier target must raise no alarm about the new one.
  if (recorded && recorded.target !== target) facts.set(SHUT_AT, Date.now());

  const site = await readSite(admin);
  const outcomes = registerWebhooks(
    admin,
    facts,
    neededEvents(site.major),
    target,
    config.GHOST_WEBHOOK_SECRET,
  );
  const unlisted: string[] = [];
  for await (const { event, result } of outcomes) {
    if (result === 'unlisted') unlisted.push(event);
  }
  if (unlisted.length === 0) return undefined;
  // Ghost can be made to send only this event without a change to the site, and a new webhook proves nothing of the old.
  if (!unlisted.includes('site.changed')) throw new Error(UNLISTED_MESSAGE);
  // The trial purges the site, which an upgrade must not.
  if (facts.get(LAST_DELIVERY)) return undefined;
  return { admin, target, settingsFile, sidecarUrl: localUrl(config.HOST, config.PORT) };
}

function chooseTarget(found: Survey, recorded: RegisteredWebhook | undefined): string {
  // An earlier release did not record the site's address, so whether its target was the default is inferred.
  const wasDefault = recorded && !recorded.site && isDefaultOfKnownAddress(found, recorded.target);
  return wasDefault ? defaultTarget(found.ghost.url) : targetOnRecord(recorded, found.ghost.url);
}

/** Whether `target` is the default for an address that the settings, nginx or the site's name know the site by. */
function isDefaultOfKnownAddress({ name, settings, nginx }: Survey, target: string): boolean {
  const siteUrl = new URL('.', target);
  if (target !== defaultTarget(siteUrl)) return false;
  const knownHosts = [settings?.GHOST_URL?.hostname, ...nginx.mentions.flatMap(serverNamesOf)];
  return knownHosts.includes(siteUrl.hostname) || nameOf(siteUrl) === name;
}
