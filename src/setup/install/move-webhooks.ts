// Install's counterpart of the `setup` command.
import { readSite } from '../../ghost/site.js';
import { SHUT_AT } from '../../server/health.js';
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
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

/** Registers the webhooks. A target at an earlier address of the site moves to the present address. */
export function moveWebhooks(found: Survey): Step {
  return {
    title: 'Register the webhooks in Ghost',
    shown: ['add or update them, as "ghost-sidecar setup" does'],
    async run() {
      const config = loadConfig(['GHOST_ADMIN_API_KEY', 'GHOST_WEBHOOK_SECRET'], {
        file: placesOf(found.name).settings,
        env: {},
      });
      const admin = adminAt(found.ghost, config.GHOST_ADMIN_API_KEY);
      const facts = Facts.open(config.STATE_DIR);
      const [recorded] = registeredWebhooks(facts);
      const target = chooseTarget(found, recorded);
      // Deliveries that were lost at the earlier target must raise no alarm about the new one.
      if (recorded && recorded.target !== target) facts.set(SHUT_AT, Date.now());

      const site = await readSite(admin);
      const events = neededEvents(site.major);
      const outcomes = registerWebhooks(admin, facts, events, target, config.GHOST_WEBHOOK_SECRET);
      for await (const { result } of outcomes) {
        if (result === 'unlisted') throw new Error(UNLISTED_MESSAGE);
      }
    },
  };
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
